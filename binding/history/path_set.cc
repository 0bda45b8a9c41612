#include "history/path_set.h"

#include "format/file_traits.h"
#include "format/lines.h"
#include "format/tree_format.h"
#include "platform/error.h"

namespace craggy {
namespace {

constexpr size_t kRememberedEntries = 1 << 18;
constexpr size_t kFewestRemembered = 64;

bool isTree(const PathEntry& entry) {
  return entry.mode == kModeTree;
}

Oid treeOf(const PathEntry& entry) {
  return isTree(entry) ? entry.oid : Oid{};
}

}  // namespace

PathSet::PathSet(const std::vector<std::string>& paths)
    : steps_(1),
      remembered_(kFewestRemembered),
      mostRemembered_(
          std::clamp<size_t>(kRememberedEntries / (paths.size() + 1), kFewestRemembered, 8192)) {
  for (const std::string& path : paths) {
    uint32_t at = 0;
    int depth = 0;
    steps_[0].live++;
    for (std::string_view rest = path; !rest.empty(); steps_[at].live++) {
      checkTreeDepth(++depth);
      const std::string_view name = takeUntil(rest, '/');
      const auto place = static_cast<uint32_t>(steps_[at].below.size());
      const auto [entry, isNew] = steps_[at].below.try_emplace(std::string(name), steps_.size());
      const uint32_t next = entry->second;
      const std::string_view soFar(path.data(), name.data() + name.size() - path.data());
      if (isNew) steps_.push_back({.above = at, .place = place, .key = BloomKey(soFar)});
      at = next;
    }
    steps_[at].endingHere.push_back(lastSteps_.size());
    lastSteps_.push_back(at);
    onlyFolder_.push_back(path.ends_with('/'));
  }
}

void PathSet::retire(uint32_t path) {
  std::erase(steps_[lastSteps_[path]].endingHere, path);
  for (uint32_t at = lastSteps_[path]; at != 0; at = steps_[at].above) steps_[at].live--;
  steps_[0].live--;
}

bool PathSet::mayHaveChanged(const BloomFilter& filter, const Step& step) const {
  return !step.endingHere.empty() ||
         std::any_of(step.below.begin(), step.below.end(), [&](const auto& entry) {
           const Step& next = steps_[entry.second];
           return next.live > 0 && filter.mayContain(next.key) && mayHaveChanged(filter, next);
         });
}

PathSet::Remembered& PathSet::slotFor(const Oid& tree, uint32_t step) {
  return remembered_[(OidHash()(tree) + step) % remembered_.size()];
}

PathSet::Entries PathSet::entriesOf(Repo& repo, uint32_t step, const PathEntry& folder) {
  const Oid oid = treeOf(folder);
  const Remembered& slot = slotFor(oid, step);
  if (slot.entries && slot.step == step && slot.tree == oid) return slot.entries;

  const auto& below = steps_[step].below;
  auto entries = std::make_shared<std::vector<PathEntry>>(below.size());
  const Object tree = isTree(folder) ? readObject(repo, oid, ObjectType::Tree) : Object{};
  TreeReader reader(tree);
  size_t missing = below.size();
  for (TreeEntry entry; missing > 0 && reader.next(entry);) {
    if (below.size() == 1 && entry.name != below.begin()->first) continue;
    const auto wanted = below.find(entry.name);
    if (wanted == below.end()) continue;
    (*entries)[steps_[wanted->second].place] = {entry.oid, entry.mode};
    missing--;
  }
  if (++treesRead_ == kFewestRemembered) {
    for (Remembered& old : std::exchange(remembered_, std::vector<Remembered>(mostRemembered_))) {
      Remembered& place = slotFor(old.tree, old.step);
      if (old.entries) place = std::move(old);
    }
  }
  slotFor(oid, step) = {oid, step, entries};
  return entries;
}

// Git compares files, so trees that differ only in empty trees or in old modes are the same.
bool PathSet::differs(Repo& repo, const PathEntry& before, const PathEntry& after,
                      bool onlyFolder) {
  const auto asFile = [&](const PathEntry& entry) {
    const bool counts = onlyFolder ? entry.mode == kModeSubmodule : !isTree(entry);
    return counts ? entry : PathEntry{};
  };
  return asFile(before) != asFile(after) ||
         trees_.findChange(repo, treeOf(before), treeOf(after),
                           [](const FileChange&) { return true; });
}

bool PathSet::compare(Repo& repo, uint32_t step, const PathEntry& before, const PathEntry& after,
                      const Visit& visit) {
  if (before == after || steps_[step].live == 0) return false;
  for (const uint32_t path : steps_[step].endingHere) {
    if (differs(repo, before, after, onlyFolder_[path]) && visit(path, before, after)) return true;
  }
  if (steps_[step].below.empty()) return false;
  const Entries was = entriesOf(repo, step, before);
  const Entries is = entriesOf(repo, step, after);
  for (const auto& [name, next] : steps_[step].below) {
    const uint32_t place = steps_[next].place;
    if (compare(repo, next, (*was)[place], (*is)[place], visit)) return true;
  }
  return false;
}

bool PathSet::findChange(Repo& repo, CommitGraph& graph, const Node* parent, Node* commit,
                         const Visit& visit) {
  const bool isFirst = parent && parent == commit->parents()[0];
  if (isFirst && !mayHaveChanged(graph.filterOf(commit), steps_[0])) return false;
  const PathEntry before = parent ? PathEntry{parent->tree, kModeTree} : PathEntry{};
  return compare(repo, 0, before, {commit->tree, kModeTree}, visit);
}

}  // namespace craggy
