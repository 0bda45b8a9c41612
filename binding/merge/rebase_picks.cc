#include "merge/rebase_picks.h"

#include <set>

#include "history/walk_orders.h"
#include "libgit2/owned.h"
#include "merge/trees.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

Owned<git_tree> lookupTree(Repo& repo, const std::optional<Oid>& oid) {
  Owned<git_tree> tree;
  if (oid) check(git_tree_lookup(out(tree), repo, &*oid));
  return tree;
}

std::string patchIdOf(Repo& repo, const Oid& commit) {
  checkCancelled();
  const Change change = changeOf(repo, commit, 0);
  git_diff_options options = GIT_DIFF_OPTIONS_INIT;
  options.flags |= GIT_DIFF_SHOW_BINARY;
  Owned<git_diff> diff;
  check(git_diff_tree_to_tree(out(diff), repo, lookupTree(repo, change.before).get(),
                              lookupTree(repo, change.after).get(), &options));
  Oid id{};
  check(git_diff_patchid(&id, diff.get(), nullptr));
  return hex(id);
}

/** The paths that a commit changes, which tell most patches apart without reading a file. */
std::string pathsChangedBy(Repo& repo, const Oid& commit) {
  checkCancelled();
  const Change change = changeOf(repo, commit, 0);
  Owned<git_diff> diff;
  check(git_diff_tree_to_tree(out(diff), repo, lookupTree(repo, change.before).get(),
                              lookupTree(repo, change.after).get(), nullptr));
  std::string paths;
  for (size_t i = 0; i < git_diff_num_deltas(diff.get()); i++) {
    paths.append(git_diff_get_delta(diff.get(), i)->new_file.path).push_back(0);
  }
  return paths;
}

}  // namespace

std::vector<Oid> commitsToPick(Repo& repo, const Oid& branch, const Oid& upstream) {
  WalkState walk(repo, {.tips = {{hex(branch), false}, {hex(upstream), true}}, .sort = "topo"});
  const auto order = orderFor(repo, walk);
  std::vector<Oid> commits;
  while (const Node* node = order->next(repo)) {
    if (!walk.marks[node].isHidden && node->parentCount < 2) commits.push_back(node->oid);
  }
  return {commits.rbegin(), commits.rend()};
}

void dropApplied(Repo& repo, std::vector<Oid>& picks, const std::vector<Oid>& upstream) {
  std::set<std::string> shapes;
  for (const Oid& commit : picks) shapes.insert(pathsChangedBy(repo, commit));
  shapes.erase("");
  std::set<std::string> applied;
  for (const Oid& commit : upstream) {
    if (shapes.contains(pathsChangedBy(repo, commit))) applied.insert(patchIdOf(repo, commit));
  }
  if (applied.empty()) return;
  std::erase_if(picks,
                [&](const Oid& commit) { return applied.contains(patchIdOf(repo, commit)); });
}

}  // namespace craggy
