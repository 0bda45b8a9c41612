#include "pack/upkeep/marking.h"

#include "odb/grafts.h"
#include "pack/links.h"
#include "pack/tree_walk.h"

namespace craggy {
namespace {

struct DatedTree {
  uint64_t date;
  Oid tree;
};

class Marker {
 public:
  Marker(Repo& repo, ItemTable& items, const std::vector<Oid>& roots)
      : repo_(repo), items_(items), grafts_(graftsOf(repo)) {
    for (const Oid& root : roots) waiting_.emplace_back(root, ObjectType::Any);
  }

  /** Gives the trees that it met, newest first. */
  std::vector<Oid> markAllButTrees(bool isLenient, const OnUnreadable& onUnreadable) {
    while (!waiting_.empty()) {
      checkCancelled();
      const auto [oid, type] = waiting_.back();
      waiting_.pop_back();
      try {
        if (!items_.contains(oid)) mark(oid, isLenient && !onUnreadable);
        const uint32_t index = items_.find(oid);
        const bool isAsNamed =
            type == ObjectType::Any || (index != kNoIndex && items_[index].type == type);
        if (onUnreadable && !isAsNamed) onUnreadable(oid, type);
      } catch (const Error&) {
        checkCancelled();
        if (!onUnreadable) throw;
        onUnreadable(oid, type);
      }
    }
    std::stable_sort(trees_.begin(), trees_.end(),
                     [](auto& a, auto& b) { return a.date > b.date; });
    std::vector<Oid> trees;
    trees.reserve(trees_.size());
    for (const DatedTree& dated : trees_) trees.push_back(dated.tree);
    return trees;
  }

 private:
  void mark(const Oid& oid, bool isLenient) {
    const auto header = isLenient ? findHeader(repo_, oid) : readHeader(repo_, oid);
    if (!header) return;
    if (header->type == ObjectType::Tree) return trees_.push_back({0, oid});
    items_.add(oid, header->type, PackItem::Role::sent);
    if (header->type == ObjectType::Blob) return;
    const Object object = readStored(repo_, oid);
    try {
      addLinksOf(object);
    } catch (const Error&) {
      if (!isLenient) throw;  // What is malformed and unreachable is kept, and leads nowhere.
    }
  }

  void addLinksOf(const Object& object) {
    if (object.type == ObjectType::Tag)
      return waiting_.push_back({taggedObject(object), ObjectType::Any});
    CommitLinks commit = parseCommit(object);
    trees_.push_back({commit.date, commit.tree});
    if (const auto graft = grafts_->parents.find(object.oid); graft != grafts_->parents.end()) {
      commit.parents.insert(commit.parents.end(), graft->second.begin(), graft->second.end());
      std::erase_if(commit.parents, [&](const Oid& oid) { return !findHeader(repo_, oid); });
    }
    for (size_t at = commit.parents.size(); at-- > 0;)
      waiting_.emplace_back(commit.parents[at], ObjectType::Commit);
  }

  Repo& repo_;
  ItemTable& items_;
  const std::shared_ptr<const Grafts> grafts_;
  std::vector<std::pair<Oid, ObjectType>> waiting_;
  std::vector<DatedTree> trees_;
};

}  // namespace

void markReachable(Crew& crew, ItemTable& items, const std::vector<Oid>& roots, bool isLenient,
                   const OnUnreadable& onUnreadable) {
  const uint32_t before = items.size();
  const std::vector<Oid> trees =
      Marker(crew.repo, items, roots).markAllButTrees(isLenient, onUnreadable);
  crew.advance(items.size() - before);
  addTrees(crew, items, trees, {.isLenient = isLenient, .failsAtDamage = !onUnreadable});
}

}  // namespace craggy
