// `git clean`, and the emptying of a linked work tree that is to be removed.
#include "commands/files/listing.h"
#include "commands/files/sweeping.h"
#include "refs/given_names.h"
#include "runtime/exports.h"
#include "worktree/submodules.h"

namespace craggy {
namespace {

struct CleanOrder {
  std::vector<std::string> pathspec;
  bool disablePathspecMatch = false;
  bool directories = false;
  bool untracked = true;
  bool ignored = false;
  std::vector<std::string> exclude;
  bool dryRun = false;

  void describe(auto& field) {
    field("pathspec", pathspec);
    field("disablePathspecMatch", disablePathspecMatch);
    field("directories", directories);
    field("untracked", untracked);
    field("ignored", ignored);
    field("exclude", exclude);
    field("dryRun", dryRun);
  }
};

Bytes clean(Repo& repo, const CleanOrder& order, Reporter<FileProgress> progress) {
  workTreeOf(repo, "cleaning");
  Entries& index = loadIndex(repo, Extent::cone);
  SweepRules rules{.paths = Pathspec::ofPatterns(order.pathspec, order.disablePathspecMatch),
                   .takesUntracked = order.untracked,
                   .takesIgnored = order.ignored,
                   .takesFolders = order.directories || !order.pathspec.empty()};
  for (const std::string& pattern : order.exclude) rules.excludes += pattern + '\n';
  Sweep sweep = findSweep(repo, index, rules);
  if (!order.dryRun) {
    WorkTreePlan(repo, index, std::move(sweep.moves), {}, {.keepsFolders = true})
        .carryOut(progress);
  }
  return packPaths(sweep.shown);
}

/** Their repositories and their work trees name each other by their paths. */
void refuseSubmodules(Repo& repo) {
  const std::string root = workTreeOf(repo, "looking for submodules");
  const auto isCheckedOut = [&](const IndexEntry& entry) {
    return entry.mode == kModeSubmodule && holdsRepository(root + entry.path);
  };
  if (whatIsAt(repo.gitDir() + "modules") == OnDisk::folder ||
      std::ranges::any_of(loadIndex(repo, Extent::cone), isCheckedOut)) {
    fail(Code::Invalid, Category::Worktree, "the work tree '" + root + "' has submodules");
  }
}

void refuseLocalChanges(Repo& repo) {
  Entries& index = loadIndex(repo, Extent::cone);
  std::set<std::string> paths;
  for (PathChange& change : stagedChanges(repo, headTree(repo), index)) {
    paths.insert(std::move(change.path));
  }
  const ScanOptions scan{.untracked = ScanOptions::Untracked::folders,
                         .looksAtAssumedUnchanged = true};
  for (WorkTreeChange& change : scanWorkTree(repo, index, {}, scan)) {
    paths.insert(std::move(change.path));
  }
  const WorkFiles disk(repo, index);
  for (const IndexEntry& entry : index) {
    if (hasHiddenEdit(disk, entry)) paths.insert(entry.path);
  }
  if (paths.empty()) return;
  failBlocked("local changes would be lost; `force` discards them", {paths.begin(), paths.end()});
}

/** Leaves only its `.git`, so that a removal that was cut short can be done again. */
Outcome emptyWorkTree(Repo& repo, bool force, CheckoutOptions options) {
  if (!repo.location().isLinked()) {
    fail(Code::Invalid, Category::Worktree, "only a linked work tree can be removed");
  }
  workTreeOf(repo, "removing a work tree");
  return attempt([&](Outcome& /*outcome*/) {
    if (!force) refuseSubmodules(repo);
    if (!force) refuseLocalChanges(repo);
    Entries none;
    WorkTreePlan(repo, none, movesToEmpty(repo, ""), {}, {}).carryOut(options.progress);
  });
}

}  // namespace

void registerCleaning(Exports& exports) {
  exports.ordered("clean", kGiven<clean>);
  exports.ordered("worktreeRefuseSubmodules", refuseSubmodules);
  exports.ordered("worktreeEmpty", emptyWorkTree);
}

}  // namespace craggy
