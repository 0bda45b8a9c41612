#include "serve/reach.h"

#include "odb/grafts.h"
#include "odb/objects.h"
#include "odb/promises.h"
#include "platform/platform.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

constexpr size_t kFirstTips = 256;
constexpr uint64_t kClockSkew = uint64_t{24} * 60 * 60;

}  // namespace

StoredHistory::StoredHistory(Repo& repo) {
  if (graftsOf(repo)->empty()) {
    graph_ = CommitGraph::of(repo);
    return;
  }
  const std::string path = repo.location().shallowFile();
  const std::string text = platform::readFile(path).value_or("");
  for (std::string_view rest = text; !rest.empty();) {
    if (const auto oid = parseOid(takeLine(rest))) shallow_.insert(*oid);
  }
}

const StoredHistory::Commit& StoredHistory::commit(Repo& repo, const Oid& oid) {
  if (const auto known = commits_.find(oid); known != commits_.end()) return known->second;
  checkCancelled();
  Commit commit;
  // A replace ref may have come since the graph was taken, and reading would put it in the graph.
  if (graph_ && graftsOf(repo)->empty()) {
    const Node* node = graph_->load(repo, graph_->intern(oid));
    commit = {node->tree, node->date};
    for (const Node* parent : node->parents()) commit.parents.push_back(parent->oid);
  } else {
    const Object object = readStored(repo, oid);
    if (object.type != ObjectType::Commit) failMalformed({oid, ObjectType::Commit});
    CommitLinks links = parseCommit(object);
    commit = {links.tree, links.date};
    if (!shallow_.contains(oid)) commit.parents = std::move(links.parents);
  }
  return commits_[oid] = std::move(commit);
}

Reach::Reach(Repo& repo, std::vector<Oid> tips) : history_(repo), tips_(std::move(tips)) {
  isOpened_.reserve(tips_.size());
  std::erase_if(tips_, [&](const Oid& tip) { return !isOpened_.emplace(tip, false).second; });
}

bool Reach::has(Repo& repo, const Oid& oid) {
  if (isKnown(oid)) return true;
  const auto header = findHeader(repo, oid);
  if (!header) return hasPromisorPacks(repo) && findInTrees(repo, oid);
  if (header->type == ObjectType::Tree || header->type == ObjectType::Blob) {
    return findInTrees(repo, oid);
  }
  const bool isCommit = header->type == ObjectType::Commit;
  if (isCommit && hasNearby(repo, oid)) return true;
  openTips(repo, tips_.size());
  return isCommit ? findCommit(repo, oid, 0) : isKnown(oid);
}

bool Reach::hasNearby(Repo& repo, const Oid& commit) {
  if (isKnown(commit)) return true;
  openTips(repo, kFirstTips);
  uint64_t date = 0;
  try {
    date = history_.commit(repo, commit).date;
  } catch (const Error& error) {
    // An error would tell the client that the commit is here.
    if (error.code != Code::Invalid) throw;
    return false;
  }
  return findCommit(repo, commit, date - std::min(date, kClockSkew));
}

void Reach::startAt(Repo& repo, Oid oid) {
  while (open(oid)) {
    checkCancelled();
    const ObjectType type = findHeader(repo, oid).value_or(ObjectHeader{}).type;
    if (type == ObjectType::Commit) commits_.push({history_.commit(repo, oid).date, oid});
    if (type == ObjectType::Tree) trees_.push_back(oid);
    if (type == ObjectType::Tag) oid = taggedObject(readStored(repo, oid));
  }
}

void Reach::lookFirstIn(Repo& repo, const Oid& commit) {
  const Oid& tree = history_.commit(repo, commit).tree;
  if (open(tree)) trees_.push_front(tree);
}

void Reach::openTips(Repo& repo, size_t count) {
  while (openedTips_ < std::min(count, tips_.size())) startAt(repo, tips_[openedTips_++]);
}

void Reach::takeCommit(Repo& repo) {
  const StoredHistory::Commit& commit = history_.commit(repo, commits_.top().oid);
  commits_.pop();
  roots_.push_back(commit.tree);
  for (const Oid& parent : commit.parents) {
    if (open(parent)) commits_.push({history_.commit(repo, parent).date, parent});
  }
}

void Reach::takeTree(Repo& repo) {
  Object tree;
  const Oid oid = trees_.front();
  trees_.pop_front();
  try {
    tree = readStored(repo, oid);
  } catch (const Error& error) {
    // A partial clone lacks some.
    if (error.code != Code::NotFound) throw;
  }
  if (tree.type != ObjectType::Tree) return;
  TreeReader reader(tree);
  for (TreeEntry entry; reader.next(entry);) {
    if (!entry.isSubmodule() && open(entry.oid) && entry.isTree()) trees_.push_back(entry.oid);
  }
}

bool Reach::findCommit(Repo& repo, const Oid& oid, uint64_t oldest) {
  while (!isKnown(oid) && !commits_.empty() && commits_.top().date >= oldest) takeCommit(repo);
  return isKnown(oid);
}

bool Reach::findInTrees(Repo& repo, const Oid& oid) {
  while (!isKnown(oid)) {
    checkCancelled();
    if (!trees_.empty()) {
      takeTree(repo);
    } else if (!roots_.empty()) {
      if (open(roots_.front())) trees_.push_back(roots_.front());
      roots_.pop_front();
    } else if (!commits_.empty() && openedTips_ > 0) {
      takeCommit(repo);
    } else if (openedTips_ < tips_.size()) {
      openTips(repo, openedTips_ == 0 ? kFirstTips : tips_.size());
    } else {
      return false;
    }
  }
  return true;
}

}  // namespace craggy
