// Changing many entries by pathspec, and taking entries from the work tree.
#include <algorithm>

#include "index/index.h"
#include "libgit2/owned.h"
#include "runtime/callback.h"
#include "runtime/choice.h"
#include "runtime/exports.h"
#include "worktree/sparse.h"
#include "worktree/untracked.h"

namespace craggy {
namespace {

enum class Action { add, update, remove };
constexpr Choice<Action> kActions[] = {
    {"add", Action::add}, {"update", Action::update}, {"remove", Action::remove}};

struct Selection {
  std::string action;
  std::vector<std::string> pathspec;
  bool force = false;
  bool disablePathspecMatch = false;
  bool checkPathspec = false;
  bool sparse = false;

  void describe(auto& field) {
    field("action", action);
    field("pathspec", pathspec);
    field("force", force);
    field("disablePathspecMatch", disablePathspecMatch);
    field("checkPathspec", checkPathspec);
    field("sparse", sparse);
  }
};

struct Match {
  std::string path;
  /** The position of the first pattern that matches. */
  std::optional<size_t> pattern;

  void describe(auto& field) {
    field("path", path);
    field("pattern", pattern);
  }
};

std::string workTreeFor(Repo& repo, const Index& index) {
  if (!git_index_owner(index.raw())) {
    fail(Code::Error, Category::Index,
         "only a repository's own index takes files from its work tree: see repo.setIndex");
  }
  indexOf(repo);  // core.fileMode and its like may have changed.
  return workTreeOf(repo, "adding files");
}

void refuseIgnored(Repo& repo, git_index* index, const std::string& root, const std::string& path) {
  if (whatIsAt(root + path) == OnDisk::nothing) return;
  if (found(git_index_find(nullptr, index, path.c_str()))) return;
  const bool isFolder = whatIsAt(root + path) == OnDisk::folder;
  const std::string name = path.substr(0, path.find_last_not_of('/') + 1);
  if (!IgnoreRules(repo, ignoreFiles(repo, index)).ignores(name, isFolder) ||
      matchesAnEntry(index, path, true))
    return;
  fail(Code::InvalidSpec, Category::Invalid, "'" + path + "' is ignored; `force` adds it");
}

std::vector<std::string> selectPaths(Repo& repo, Index& held, const Selection& selection) {
  const Action action = choose(kActions, selection.action);
  const PathMatcher paths(selection.pathspec, selection.disablePathspecMatch);
  git_index* index = held.load();
  std::vector<std::string> selected;
  const auto take = [&](const std::string& path) {
    if (selected.empty() || selected.back() != path) selected.push_back(path);
  };
  if (action == Action::remove) {
    forEachEntry(index, [&](const git_index_entry& entry) {
      if (!skipsWorkTree(&entry) && paths.matches(entry.path)) take(entry.path);
    });
    return selected;
  }
  const std::string root = workTreeFor(repo, held);
  if (selection.checkPathspec && !selection.force) {
    for (const std::string& path : selection.pathspec) {
      if (path != ".") refuseIgnored(repo, index, root, path);
    }
  }
  Sparsity rules(selection.sparse ? nullptr : static_cast<git_repository*>(repo));
  ScanOptions options{.ignored = selection.force};
  if (action == Action::add) options.untracked = ScanOptions::Untracked::files;
  for (WorkTreeChange& change : scanWorkTree(repo, index, paths, options)) {
    // Of folders, only another repository is added, as a link to its commit.
    if (change.path.ends_with('/')) {
      if (whatIsAt(root + change.path + ".git") == OnDisk::nothing) continue;
      change.path.pop_back();
    }
    if (rules.includes(change.path)) take(change.path);
  }
  return selected;
}

bool isGone(const std::string& root, const std::string& path) {
  const OnDisk kind = whatIsAt(root + path);
  if (kind == OnDisk::nothing || isBeyondLink(root, path)) return true;
  return kind == OnDisk::folder && whatIsAt(root + path + "/.git") == OnDisk::nothing;
}

void addFile(git_index* index, const std::string& path) {
  addFromWorkTree(index, path);
  // libgit2 leaves in place a folder that the file replaces, and the conflict of a submodule.
  check(git_index_remove_directory(index, path.c_str(), 0));
  if (isConflicted(index, path.c_str())) check(git_index_conflict_remove(index, path.c_str()));
}

/** With `chosen`, those paths stand for the selection. A failure leaves the entries as they were.
 */
void indexApply(Repo& repo, IndexResource& held, const Selection& selection,
                std::optional<std::vector<std::string>> chosen, Reporter<FileProgress> progress) {
  const auto paths = chosen ? std::move(*chosen) : selectPaths(repo, *held.index, selection);
  const bool removes = choose(kActions, selection.action) == Action::remove;
  const std::string root = removes ? "" : workTreeFor(repo, *held.index);
  if (paths.empty()) return;
  git_index* index = held.index->edit();
  const EntriesByPath before = copyEntries(index);
  try {
    size_t done = 0;
    for (const std::string& path : paths) {
      checkCancelled();
      if (removes || isGone(root, path)) {
        check(git_index_remove_bypath(index, path.c_str()));
      } else {
        addFile(index, path);
      }
      progress.update({path, ++done, paths.size()});
    }
  } catch (...) {
    restoreEntries(index, before);
    throw;
  }
  progress.flush();
}

std::vector<Match> indexMatches(Repo& repo, IndexResource& held, const Selection& selection) {
  std::vector<Match> matches;
  for (std::string& path : selectPaths(repo, *held.index, selection))
    matches.push_back({std::move(path)});
  for (size_t i = 0; i < selection.pathspec.size(); i++) {
    checkCancelled();
    if (!selection.disablePathspecMatch && selection.pathspec[i].starts_with('!')) continue;
    const PathMatcher one({selection.pathspec[i]}, selection.disablePathspecMatch);
    for (Match& match : matches) {
      if (!match.pattern && one.matches(match.path)) match.pattern = i;
    }
  }
  return matches;
}

void indexAddPath(Repo& repo, IndexResource& held, const std::string& path) {
  const std::string root = workTreeFor(repo, *held.index);
  if (isBeyondLink(root, path)) {
    fail(Code::Invalid, Category::Index, "cannot add '" + path + "': it is beyond a symbolic link");
  }
  // Opening a named pipe would wait for ever.
  if (whatIsAt(root + path) == OnDisk::other) {
    fail(Code::Invalid, Category::Index, "cannot add '" + path + "': it is not a file or a link");
  }
  addFile(held.index->edit(), path);
}

/** As git, which takes a pattern that selects nothing for a mistake. */
void checkPatternsMatch(Repo& repo, git_index* index, const Selection& selection,
                        const std::vector<std::string>& selected) {
  const std::string root = workTreeOf(repo, "adding files");
  Sparsity rules(selection.sparse ? nullptr : static_cast<git_repository*>(repo));
  const bool areNames = selection.disablePathspecMatch;
  for (const std::string& pattern : selection.pathspec) {
    if (pattern == "." || (!areNames && pattern.starts_with('!'))) continue;
    if (std::ranges::binary_search(selected, pattern)) continue;
    if (isBeyondLink(root, pattern)) {
      fail(Code::Invalid, Category::Index,
           "cannot add '" + pattern + "': it is beyond a symbolic link");
    }
    const PathMatcher one({pattern}, areNames);
    if (std::ranges::any_of(selected, [&](const auto& path) { return one.matches(path); }))
      continue;
    const OnDisk kind = whatIsAt(root + pattern);
    const bool isTracked = matchesAnEntry(index, pattern, areNames);
    bool isOutside =
        rules.isOn() && (isTracked || (kind == OnDisk::file && !rules.includes(pattern)));
    forEachEntry(index, [&](const git_index_entry& entry) {
      isOutside = isOutside && !(rules.includes(entry.path) && one.matches(entry.path));
    });
    if (isOutside) {
      fail(Code::InvalidSpec, Category::Index,
           "'" + pattern + "' is outside the sparse checkout; `sparse` adds it");
    }
    if (!isTracked && kind == OnDisk::nothing) {
      fail(Code::NotFound, Category::Index, "'" + pattern + "' matches no file");
    }
  }
}

void addPaths(Repo& repo, const Selection& selection, Reporter<FileProgress> progress) {
  workTreeOf(repo, "adding files");
  IndexResource held(indexOf(repo));
  IndexLock lock(*held.index);
  std::vector<std::string> selected = selectPaths(repo, *held.index, selection);
  std::ranges::sort(selected);
  checkPatternsMatch(repo, held.index->raw(), selection, selected);
  indexApply(repo, held, selection, std::move(selected), std::move(progress));
  lock.commit();
}

}  // namespace

void registerAdding(Exports& exports) {
  exports.ordered("addPaths", addPaths);
  exports.ordered("indexAddPath", indexAddPath);
  exports.ordered("indexMatches", indexMatches);
  exports.ordered("indexApply", indexApply);
}

}  // namespace craggy
