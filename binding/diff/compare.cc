#include "diff/compare.h"

#include "config/missing_values.h"
#include "diff/content.h"
#include "diff/tree_budget.h"
#include "diff/tree_deltas.h"
#include "format/file_traits.h"
#include "libgit2/owned.h"
#include "odb/trees.h"
#include "refs/revisions.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

Object treeAt(Repo& repo, const TreeRevision& revision) {
  return revision ? readRevision(repo, *revision, ObjectType::Tree) : Object{};
}

Owned<git_tree> libgit2Tree(Repo& repo, const Object& tree) {
  Owned<git_tree> parsed;
  if (!tree.data.empty()) check(git_tree_lookup(out(parsed), repo, &tree.oid));
  return parsed;
}

DeltaFile fileFrom(const git_diff_file& file, bool inWorkdir) {
  const bool knowsSize = inWorkdir || file.size > 0 || file.mode == 0;
  return {.path = file.path,
          .oid = file.id,
          .mode = file.mode,
          .size = knowsSize ? static_cast<int64_t>(file.size) : -1,
          .inWorkdir = inWorkdir && file.mode != 0};
}

uint32_t flagsOf(const DiffOptions& options) {
  const std::pair<bool, uint32_t> flags[] = {
      {options.disablePathspecMatch, GIT_DIFF_DISABLE_PATHSPEC_MATCH},
      {options.includeIgnored, GIT_DIFF_INCLUDE_IGNORED},
      {options.recurseIgnoredDirs, GIT_DIFF_RECURSE_IGNORED_DIRS},
      {options.includeUntracked, GIT_DIFF_INCLUDE_UNTRACKED},
      {options.recurseUntrackedDirs, GIT_DIFF_RECURSE_UNTRACKED_DIRS},
      {options.fastUntrackedDirs, GIT_DIFF_ENABLE_FAST_UNTRACKED_DIRS},
      {options.includeUnmodified, GIT_DIFF_INCLUDE_UNMODIFIED},
      {options.includeTypechangeTrees, GIT_DIFF_INCLUDE_TYPECHANGE_TREES},
      {options.ignoreFilemode, GIT_DIFF_IGNORE_FILEMODE},
      {options.ignoreSubmodules, GIT_DIFF_IGNORE_SUBMODULES},
      {options.ignoreCase, GIT_DIFF_IGNORE_CASE},
  };
  uint32_t all = GIT_DIFF_INCLUDE_TYPECHANGE;
  for (const auto& [isSet, flag] : flags) all |= isSet ? flag : 0;
  return all;
}

[[noreturn]] void failTooManyFiles(size_t most) {
  fail(Code::Limit, Category::Patch, "the diff has more than " + std::to_string(most) + " files");
}

/** Has `compare` run one of libgit2's comparisons, and takes the deltas out of its result. */
template <class Compare>
Deltas libgit2Deltas(const DiffOptions& options, bool toWorkdir, const Compare& compare) {
  std::vector<char*> strings;
  git_diff_options given = GIT_DIFF_OPTIONS_INIT;
  given.flags = flagsOf(options);
  given.pathspec = pathspecOf(options, strings);
  size_t most = std::max(options.maxFiles, kMostDiffFiles);
  given.payload = &most;
  given.progress_cb = [](const git_diff* soFar, const char*, const char*, void* payload) {
    return guard([&] {
      checkCancelled();
      const size_t limit = *static_cast<size_t*>(payload);
      if (git_diff_num_deltas(soFar) > limit) failTooManyFiles(limit);
    });
  };
  Owned<git_diff> diff;
  check(compare(out(diff), &given));

  Deltas deltas;
  for (size_t i = 0; i < git_diff_num_deltas(diff.get()); i++) {
    const git_diff_delta& delta = *git_diff_get_delta(diff.get(), i);
    const bool isGitlink = delta.new_file.mode == kModeSubmodule;
    if (options.ignoreSubmodules && (isGitlink || delta.old_file.mode == kModeSubmodule)) {
      continue;
    }
    deltas.push_back({delta.status == GIT_DELTA_CONFLICTED
                          ? DeltaStatus::conflicted
                          : static_cast<DeltaStatus>(git_diff_status_char(delta.status)),
                      fileFrom(delta.old_file, false), fileFrom(delta.new_file, toWorkdir)});
  }
  return deltas;
}

bool hasFlag(git_index* index, const std::string& path, uint16_t flag) {
  const git_index_entry* entry = git_index_get_bypath(index, path.c_str(), 0);
  return entry && (entry->flags_extended & flag) != 0;
}

void inspectSubmodule(Repo& repo, DeltaFile& file) {
  constexpr unsigned kDirty =
      GIT_SUBMODULE_STATUS_WD_INDEX_MODIFIED | GIT_SUBMODULE_STATUS_WD_WD_MODIFIED;
  Owned<git_submodule> submodule;
  unsigned status = 0;
  // A repository that .gitmodules does not list has no status.
  if (git_submodule_lookup(out(submodule), repo, file.path.c_str()) < 0) return;
  check(git_submodule_status(&status, repo, file.path.c_str(), GIT_SUBMODULE_IGNORE_UNSPECIFIED));
  if (const git_oid* head = git_submodule_wd_id(submodule.get())) file.oid = *head;
  file.isDirty = (status & kDirty) != 0;
}

/** Gives changed files their ids, which shows those that differ only in their size on disk. */
void identifyWorkdirFiles(Repo& repo, Deltas& deltas) {
  for (Delta& delta : deltas) {
    const bool isTracked = delta.status == DeltaStatus::modified ||
                           delta.status == DeltaStatus::added ||
                           delta.status == DeltaStatus::typechange;
    if (!isTracked || !delta.newFile.inWorkdir) continue;
    checkCancelled();
    if (delta.newFile.mode == kModeSubmodule) {
      inspectSubmodule(repo, delta.newFile);
    } else if (delta.newFile.oid == Oid{}) {
      hashWorkdirFile(repo, delta.newFile);
    }
    delta = deltaBetween(std::move(delta.oldFile), std::move(delta.newFile));
  }
}

Deltas stagedDeltas(Repo& repo, const Object& tree, git_index* index, const DiffOptions& options) {
  const Owned<git_tree> from = libgit2Tree(repo, tree);
  Deltas deltas = libgit2Deltas(options, false, [&](git_diff** diff, git_diff_options* given) {
    return git_diff_tree_to_index(diff, repo, from.get(), index, given);
  });
  std::erase_if(deltas, [&](const Delta& delta) {
    return delta.status == DeltaStatus::added &&
           hasFlag(index, delta.newFile.path, GIT_INDEX_ENTRY_INTENT_TO_ADD);
  });
  return deltas;
}

/** Every comparison of the index with the work tree, and so the place for what the index says. */
Deltas unstagedDeltas(Repo& repo, git_index* index, const DiffOptions& options) {
  workdirPath(repo, "");
  checkSubmodules(repo, index);
  Deltas deltas = libgit2Deltas(options, true, [&](git_diff** diff, git_diff_options* given) {
    return git_diff_index_to_workdir(diff, repo, index, given);
  });
  std::erase_if(deltas, [&](const Delta& delta) {
    return delta.status == DeltaStatus::deleted &&
           hasFlag(index, delta.oldFile.path, GIT_INDEX_ENTRY_SKIP_WORKTREE);
  });
  for (Delta& delta : deltas) {
    if (delta.newFile.exists() &&
        hasFlag(index, delta.oldFile.path, GIT_INDEX_ENTRY_INTENT_TO_ADD)) {
      delta = deltaBetween({}, std::move(delta.newFile));
    }
  }
  return deltas;
}

/** Between a tree and the work tree, a conflict in the index is a change like any other. */
void lookPastConflicts(Repo& repo, const Object& tree, Deltas& deltas) {
  for (Delta& delta : deltas) {
    if (delta.status != DeltaStatus::conflicted) continue;
    const std::string& path = delta.newFile.path;
    const PathEntry stored = findPath(repo, tree, path).value_or(PathEntry{});
    const DeltaFile oldFile{.path = path, .oid = stored.oid, .mode = stored.mode};
    const DeltaFile newFile{.path = path, .mode = workdirMode(repo, path), .inWorkdir = true};
    if (newFile.isBlob() || (oldFile.isBlob() && !newFile.exists())) {
      delta = deltaBetween(oldFile.isBlob() ? oldFile : DeltaFile{}, newFile);
    }
  }
}

/** Every diff ends here. */
DiffRecords finish(Repo& repo, Deltas deltas, const DiffOptions& options, bool usesWorkdir) {
  if (usesWorkdir) identifyWorkdirFiles(repo, deltas);
  if (options.reverse) {
    for (Delta& delta : deltas) reverseDelta(delta);
  }
  arrangeDeltas(deltas, options);
  const bool isTooLong = deltas.size() > options.maxFiles;
  if (isTooLong && !options.truncate) failTooManyFiles(options.maxFiles);
  if (isTooLong) deltas.resize(options.maxFiles);
  return {packDeltas(deltas), usesWorkdir, isTooLong};
}

}  // namespace

DiffRecords diffTrees(Repo& repo, const TreeRevision& from, const TreeRevision& to,
                      const DiffOptions& options) {
  const Object oldTree = treeAt(repo, from);
  const Object newTree = treeAt(repo, to);
  if (!options.ignoreCase && !options.includeTypechangeTrees) {
    return finish(repo, treeDeltas(repo, oldTree, newTree, options), options, false);
  }
  // These two options pair entries that Git's order keeps apart. libgit2 then visits every entry.
  const uint64_t most = mostEntriesFor(options);
  for (const Object& tree : {oldTree, newTree}) {
    if (countChangedEntries(repo, {}, tree, most) > most) failTooManyEntries(most);
  }
  const auto compare = [&](git_diff** diff, git_diff_options* given) {
    return git_diff_tree_to_tree(diff, repo, libgit2Tree(repo, oldTree).get(),
                                 libgit2Tree(repo, newTree).get(), given);
  };
  return finish(repo, libgit2Deltas(options, false, compare), options, false);
}

DiffRecords diffTreeToIndex(Repo& repo, const TreeRevision& from, git_index* index,
                            const DiffOptions& options) {
  return finish(repo, stagedDeltas(repo, treeAt(repo, from), index, options), options, false);
}

DiffRecords diffIndexToWorkdir(Repo& repo, git_index* index, const DiffOptions& options) {
  return finish(repo, unstagedDeltas(repo, index, options), options, true);
}

DiffRecords diffTreeToWorkdir(Repo& repo, const TreeRevision& from, git_index* index,
                              const DiffOptions& options) {
  const Object tree = treeAt(repo, from);
  if (options.ignoreIndex) {
    const Owned<git_tree> compared = libgit2Tree(repo, tree);
    checkSubmodules(repo, compared.get());
    const auto compare = [&](git_diff** diff, git_diff_options* given) {
      return git_diff_tree_to_workdir(diff, repo, compared.get(), given);
    };
    return finish(repo, libgit2Deltas(options, true, compare), options, true);
  }
  Deltas deltas =
      chainDeltas(stagedDeltas(repo, tree, index, options), unstagedDeltas(repo, index, options));
  lookPastConflicts(repo, tree, deltas);
  return finish(repo, std::move(deltas), options, true);
}

}  // namespace craggy
