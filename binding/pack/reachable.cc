#include "pack/reachable.h"

#include "odb/needs.h"
#include "odb/objects.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

/** Clocks can be wrong, so a walk goes on a little after only common commits are left. */
constexpr int kExtraCommits = 5;

class RangeWalk {
 public:
  RangeWalk(Repo& repo, const ObjectRange& range, const ObjectVisitor& visit)
      : repo_(repo), visit_(visit), commits_(range.shallow) {
    for (const Oid& have : range.haves) {
      checkCancelled();
      seen_.insert(have);
      if (const auto commit = storedCommit(repo, have)) commits_.add(repo, *commit, true);
    }
    for (const Oid& want : range.wants) addWant(want);
  }

  void run() {
    for (const auto* commit : commits_.takeUncommon(repo_)) {
      visit_(commit->oid, ObjectType::Commit, "");
      trees_.push_back(commit->tree);
      for (const Oid& oid : commit->parents) {
        const auto* parent = commits_.find(oid);
        if (parent && parent->isCommon) walkTree(parent->tree, true);
      }
    }
    const auto walkAll = [&] {
      for (const Oid& tree : trees_) walkTree(tree, false);
    };
    foreseeing(repo_, walkAll, [&](Needs& needs) {
      for (const Oid& tree : trees_) needs.addAllTrees(tree);
    });
  }

 private:
  void addWant(Oid oid) {
    while (!seen_.contains(oid)) {
      checkCancelled();
      const ObjectType type = readHeader(repo_, oid).type;
      if (type == ObjectType::Commit) return commits_.add(repo_, oid, false);
      if (type == ObjectType::Tree) return trees_.push_back(oid);
      seen_.insert(oid);
      visit_(oid, type, "");
      if (type == ObjectType::Tag) oid = taggedObject(readStored(repo_, oid));
    }
  }

  /** A common tree is only marked as seen. A partial clone may lack parts of one. */
  void walkTree(const Oid& root, bool isCommon) {
    if (!seen_.insert(root).second) return;
    if (!isCommon) visit_(root, ObjectType::Tree, "");
    for (std::vector<Oid> waiting{root}; !waiting.empty();) {
      checkCancelled();
      const Oid oid = waiting.back();
      waiting.pop_back();
      if (isCommon && !findHeader(repo_, oid)) continue;
      const Object tree = readStored(repo_, oid);
      if (tree.type != ObjectType::Tree) failMalformed({oid, ObjectType::Tree});
      TreeReader reader(tree);
      for (TreeEntry entry; reader.next(entry);) {
        if (entry.isSubmodule() || !seen_.insert(entry.oid).second) continue;
        if (entry.isTree()) waiting.push_back(entry.oid);
        if (isCommon) continue;
        visit_(entry.oid, entry.isTree() ? ObjectType::Tree : ObjectType::Blob, entry.name);
      }
    }
  }

  Repo& repo_;
  const ObjectVisitor& visit_;
  CommitQueue commits_;
  OidSet seen_;
  std::vector<Oid> trees_;
};

}  // namespace

void CommitQueue::add(Repo& repo, const Oid& oid, bool isCommon) {
  if (const auto known = nodes_.find(oid); known != nodes_.end()) {
    if (isCommon) markCommon(known->second);
    return;
  }
  if ((isCommon || skipsAbsent) && !findHeader(repo, oid)) return;
  const Object object = readStored(repo, oid);
  if (object.type != ObjectType::Commit) failMalformed({oid, ObjectType::Commit});
  CommitLinks links = parseCommit(object);
  if (shallow_.contains(oid)) links.parents.clear();
  Node& node = nodes_[oid] = {oid, links.tree, std::move(links.parents), links.date, isCommon};
  queue_.push(&node);
  if (!isCommon) uncommon_++;
}

void CommitQueue::markCommon(Node& start) {
  for (std::vector<Node*> waiting{&start}; !waiting.empty();) {
    Node& node = *waiting.back();
    waiting.pop_back();
    if (std::exchange(node.isCommon, true)) continue;
    if (node.isQueued) uncommon_--;
    for (const Oid& parent : node.parents) {
      const auto known = nodes_.find(parent);
      if (known != nodes_.end()) waiting.push_back(&known->second);
    }
  }
}

const CommitQueue::Node* CommitQueue::next(Repo& repo) {
  checkCancelled();
  if (queue_.empty()) return nullptr;
  Node* node = queue_.top();
  queue_.pop();
  node->isQueued = false;
  if (!node->isCommon) uncommon_--;
  for (const Oid& parent : node->parents) add(repo, parent, node->isCommon);
  return node;
}

std::vector<const CommitQueue::Node*> CommitQueue::takeUncommon(Repo& repo) {
  std::vector<const Node*> taken;
  for (int extra = kExtraCommits; extra > 0;) {
    const Node* commit = next(repo);
    if (!commit) break;
    if (!commit->isCommon) taken.push_back(commit);
    extra = onlyCommonIsLeft() ? extra - 1 : kExtraCommits;
  }
  std::erase_if(taken, [](const Node* commit) { return commit->isCommon; });
  return taken;
}

const CommitQueue::Node* CommitQueue::find(const Oid& oid) const {
  const auto known = nodes_.find(oid);
  return known == nodes_.end() ? nullptr : &known->second;
}

std::optional<Oid> storedCommit(Repo& repo, Oid oid) {
  for (;;) {
    const ObjectType type = findHeader(repo, oid).value_or(ObjectHeader{}).type;
    if (type == ObjectType::Commit) return oid;
    if (type != ObjectType::Tag) return std::nullopt;
    oid = taggedObject(readStored(repo, oid));
  }
}

void visitRange(Repo& repo, const ObjectRange& range, const ObjectVisitor& visit) {
  RangeWalk(repo, range, visit).run();
}

}  // namespace craggy
