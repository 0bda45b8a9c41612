#include "commands/sequencer/rebase_picks.h"

#include <set>
#include <unordered_set>

#include "diff/patch_id.h"
#include "diff/render.h"
#include "diff/tree_deltas.h"
#include "history/tree_changes.h"
#include "history/walk_orders.h"
#include "merge/change.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

Oid patchIdOf(Repo& repo, const Oid& commit) {
  const Change change = changeOf(repo, commit, 0);
  const DiffOptions options{.idAbbrev = kMostOidDigits};
  const Object before = change.before ? readInnerTree(repo, *change.before) : Object();
  Deltas deltas = treeDeltas(repo, before, readInnerTree(repo, change.after), options);
  // What cannot be compared whole is like no other.
  if (deltas.size() > options.maxFiles) return commit;
  arrangeDeltas(deltas, options);
  const PatchStyle style = patchStyleOf(&repo, options);
  std::string patch;
  for (Delta& delta : deltas) {
    checkCancelled();
    renderDelta(repo, delta, options, style);
    patch += std::exchange(delta.text, {});
  }
  return idOfPatch(patch, true, repo.objectFormat());
}

/** The paths that a commit changes, which tell most patches apart without reading a file. */
std::string pathsChangedBy(Repo& repo, const Oid& commit) {
  checkCancelled();
  const Change change = changeOf(repo, commit, 0);
  std::string paths;
  TreeComparer().findChange(repo, change.before.value_or(Oid{}), change.after,
                            [&](const FileChange& file) {
                              paths.append(file.path).push_back(0);
                              return false;
                            });
  return paths;
}

}  // namespace

std::vector<Oid> commitsToPick(Repo& repo, const Oid& branch, const std::vector<Oid>& hidden) {
  WalkOptions options{.tips = {{hex(branch), false}}, .sort = "topo"};
  for (const Oid& commit : hidden) options.tips.push_back({hex(commit), true});
  WalkState walk(repo, options);
  const auto order = orderFor(repo, walk);
  std::vector<Oid> commits;
  while (const Node* node = order->next(repo)) {
    if (!walk.marks[node].isHidden && node->parentCount < 2) commits.push_back(node->oid);
  }
  return {commits.rbegin(), commits.rend()};
}

bool hasMergeToPick(Repo& repo, const Oid& branch, const Oid& upstream) {
  WalkState walk(repo, {.tips = {{hex(branch), false}, {hex(upstream), true}}});
  const auto order = orderFor(repo, walk);
  while (const Node* node = order->next(repo)) {
    if (!walk.marks[node].isHidden && node->parentCount > 1) return true;
  }
  return false;
}

void dropApplied(Repo& repo, std::vector<Oid>& picks, const std::vector<Oid>& upstream) {
  std::set<std::string> shapes;
  std::vector<Oid> alike;
  const auto findAlike = [&] {
    for (const Oid& commit : picks) shapes.insert(pathsChangedBy(repo, commit));
    shapes.erase("");
    for (const Oid& commit : upstream) {
      if (shapes.contains(pathsChangedBy(repo, commit))) alike.push_back(commit);
    }
  };
  foreseeing(repo, findAlike, [&](Needs& needs) {
    addTreesOfChanges(repo, needs, picks);
    addTreesOfChanges(repo, needs, upstream);
  });
  if (alike.empty()) return;
  std::vector<Oid> kept;
  const auto compare = [&] {
    std::unordered_set<Oid, OidHash> applied;
    for (const Oid& commit : alike) applied.insert(patchIdOf(repo, commit));
    for (const Oid& commit : picks) {
      if (!applied.contains(patchIdOf(repo, commit))) kept.push_back(commit);
    }
  };
  foreseeing(repo, compare, [&](Needs& needs) {
    addChanges(repo, needs, alike, std::nullopt);
    addChanges(repo, needs, picks, std::nullopt);
  });
  picks = std::move(kept);
}

}  // namespace craggy
