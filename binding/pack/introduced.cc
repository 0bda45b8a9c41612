#include "pack/introduced.h"

#include <algorithm>

#include "odb/objects.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

/** A tree that is read beside another. Entries that are the same bytes need no parsing. */
class TreeCursor {
 public:
  TreeCursor(Repo& repo, const Oid& oid) : tree_(readStored(repo, oid)), rest_(tree_.data.view()) {
    if (tree_.type != ObjectType::Tree) failMalformed({oid, ObjectType::Tree});
  }

  std::string_view rest() const { return rest_; }
  void skip(size_t size) { rest_.remove_prefix(size); }

  /** The size of the next entry, or more than is left if it is malformed. */
  size_t nextSize() const {
    return std::min(rest_.find('\0'), rest_.size()) + 1 + tree_.oid.size();
  }

  TreeEntry peek() const {
    const Object tail{tree_.oid, tree_.type, Bytes(nullptr, rest_)};
    TreeEntry entry;
    TreeReader(tail).next(entry);
    return entry;
  }

  /** Moves up to the place of `entry`, and gives the id of the one that is there. */
  std::optional<Oid> takeLike(const TreeEntry& entry) {
    while (!rest_.empty()) {
      const TreeEntry own = peek();
      const int order = compareEntries(own, entry);
      if (order > 0) break;
      skip(nextSize());
      if (order == 0 && !own.isSubmodule()) return own.oid;
    }
    return std::nullopt;
  }

 private:
  Object tree_;
  std::string_view rest_;
};

bool visitIntroducedIn(Repo& repo, const Oid& oid, const std::vector<Oid>& baseIds,
                       const IntroducedVisitor& visit, const std::string& folder, int depth) {
  checkCancelled();
  checkTreeDepth(depth);
  std::vector<TreeCursor> bases;
  bases.reserve(baseIds.size());
  for (const Oid& base : baseIds) bases.emplace_back(repo, base);
  for (TreeCursor tree(repo, oid); !tree.rest().empty();) {
    const size_t size = tree.nextSize();
    bool isShared = false;
    for (TreeCursor& base : bases) {
      if (size > tree.rest().size() || !base.rest().starts_with(tree.rest().substr(0, size)))
        continue;
      base.skip(size);
      isShared = true;
    }
    const TreeEntry entry = isShared ? TreeEntry{} : tree.peek();
    tree.skip(size);
    if (isShared || entry.isSubmodule()) continue;
    std::vector<Oid> alike;
    for (TreeCursor& base : bases) {
      if (const auto like = base.takeLike(entry)) alike.push_back(*like);
    }
    if (std::ranges::find(alike, entry.oid) != alike.end()) continue;
    const Onward onward = visit(entry, folder);
    if (onward == Onward::stop) return false;
    if (onward == Onward::past || !entry.isTree()) continue;
    const std::string inner = folder + std::string(entry.name) + '/';
    if (!visitIntroducedIn(repo, entry.oid, alike, visit, inner, depth + 1)) return false;
  }
  return true;
}

}  // namespace

bool visitIntroduced(Repo& repo, const Oid& tree, const std::vector<Oid>& bases,
                     const IntroducedVisitor& visit) {
  return visitIntroducedIn(repo, tree, bases, visit, "", 0);
}

}  // namespace craggy
