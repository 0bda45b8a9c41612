// Changing many entries by pathspec, and taking entries from the work tree.
#include <algorithm>
#include <exception>

#include "config/config.h"
#include "index/closed_folders.h"
#include "index/current_rules.h"
#include "index/index.h"
#include "index/index_trees.h"
#include "refs/given_names.h"
#include "runtime/cancel.h"
#include "runtime/choice.h"
#include "runtime/exports.h"
#include "worktree/staging.h"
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
  if (!isIndexOf(repo, index)) {
    fail(Code::Error, Category::Index,
         "only a repository's own index takes files from its work tree: see repo.setIndex");
  }
  return workTreeOf(repo, "adding files");
}

Pathspec pathspecOf(const Selection& selection) {
  return Pathspec::ofPatterns(selection.pathspec, selection.disablePathspecMatch);
}

void refuseIgnored(Repo& repo, const Entries& index, const std::string& root,
                   const std::vector<std::string>& paths) {
  std::optional<IgnoreRules> rules;
  for (const std::string& path : paths) {
    const std::string name = path.substr(0, path.find_last_not_of('/') + 1);
    if (path == "." || !index.at(name).empty() || !index.below(name + '/').empty()) continue;
    const OnDisk kind = whatIsAt(root + path);
    if (kind == OnDisk::nothing) continue;
    if (!rules) rules.emplace(repo, ignoreFiles(repo, index, root));
    if (!rules->ignores(name, kind == OnDisk::folder)) continue;
    fail(Code::InvalidSpec, Category::Invalid, "'" + path + "' is ignored; `force` adds it");
  }
}

/** In order. */
std::vector<std::string> selectPaths(Repo& repo, Index& held, const Selection& selection) {
  const Action action = choose(kActions, selection.action);
  const Pathspec paths = pathspecOf(selection);
  Entries& index = held.load(repo, Extent::cone);
  std::vector<std::string> selected;
  if (action == Action::remove) {
    for (const IndexEntry& entry : index) {
      if (!entry.skipsWorkTree && paths.matches(entry.path)) selected.push_back(entry.path);
    }
  } else {
    const std::string root = workTreeFor(repo, held);
    if (selection.checkPathspec && !selection.force) {
      refuseIgnored(repo, index, root, selection.pathspec);
    }
    Sparsity rules = selection.sparse ? Sparsity() : Sparsity(repo);
    bool refreshed = false;
    ScanOptions options{.ignored = selection.force, .refreshed = &refreshed};
    if (action == Action::add) options.untracked = ScanOptions::Untracked::files;
    for (WorkTreeChange& change : scanWorkTree(repo, index, paths, options)) {
      // Such a folder is another repository, which is added as a link to its commit.
      if (change.path.ends_with('/')) change.path.pop_back();
      if (rules.includes(change.path)) selected.push_back(std::move(change.path));
    }
    std::ranges::sort(selected);
  }
  selected.erase(std::unique(selected.begin(), selected.end()), selected.end());
  return selected;
}

/** With `chosen`, those paths stand for the selection. A failure changes no entry. */
void indexApply(Repo& repo, IndexResource& held, Selection selection,
                std::optional<std::vector<std::string>> chosen, Reporter<FileProgress> progress) {
  precomposeIn(repo, selection);
  const auto paths = chosen ? std::move(*chosen) : selectPaths(repo, *held.index, selection);
  const bool removes = choose(kActions, selection.action) == Action::remove;
  if (!removes) workTreeFor(repo, *held.index);
  if (paths.empty()) return;
  Entries& index = held.index->edit(repo);
  if (!removes) return stageFiles(repo, index, paths, std::move(progress));
  IndexEdits edits(index);
  for (size_t done = 0; const std::string& path : paths) {
    edits.remove(path);
    progress.update({path, ++done, paths.size()});
  }
  index.apply(std::move(edits));
  progress.flush();
}

std::vector<Match> indexMatches(Repo& repo, IndexResource& held, const Selection& selection) {
  const Pathspec paths = pathspecOf(selection);
  std::vector<Match> matches;
  for (std::string& path : selectPaths(repo, *held.index, selection)) {
    const auto places = paths.patternsMatching(path);
    matches.push_back({std::move(path)});
    if (!places.empty() && !selection.pathspec.empty()) matches.back().pattern = places[0];
  }
  return matches;
}

void refuseBeyondLink(const std::string& root, const std::string& path) {
  if (!isBeyondLink(root, path)) return;
  fail(Code::Invalid, Category::Index, "cannot add '" + path + "': it is beyond a symbolic link");
}

void indexAddPath(Repo& repo, IndexResource& held, const std::string& path) {
  const std::string root = workTreeFor(repo, *held.index);
  refuseBeyondLink(root, path);
  const OnDisk kind = whatIsAt(root + path);
  if (kind == OnDisk::nothing) {
    fail(Code::NotFound, Category::Os, "cannot add '" + path + "': there is no such file");
  }
  if (kind == OnDisk::folder && !holdsRepository(root + path)) {
    fail(Code::Directory, Category::Index, "cannot add '" + path + "': it is a folder");
  }
  stageFiles(repo, held.index->edit(repo), {path});
}

/** As `git add` would if the file held this. Its mode stays. */
void stageContent(Repo& repo, const std::string& path, const Bytes& content) {
  workTreeOf(repo, "staging content");
  IndexLock lock(repo, Extent::cone);
  Entries& index = lock.entries();
  openFoldersAround(repo, index, {path + '/'});
  const IndexEntry* old = index.find(path, index.isConflicted(path) ? 2 : 0);
  const uint32_t mode = old ? old->mode : kModeFile;
  checkPathIsSafe(path, mode);
  const auto isFile = [&](std::string_view above) { return !index.at(above).empty(); };
  if (mode == kModeSubmodule || !index.below(path + '/').empty() || anyFolderOf(path, isFile)) {
    fail(Code::Directory, Category::Index,
         "cannot stage '" + path + "': the index has a folder there, or a file above it");
  }
  const Bytes stored = mode == kModeLink ? content : storedForm(repo, path, content, false);
  IndexEdits edits(index);
  edits.put({.path = path,
             .oid = writeObject(repo, ObjectType::Blob, stored.view()),
             .mode = mode,
             .skipsWorkTree = old && old->skipsWorkTree});
  index.apply(std::move(edits));
  lock.commit();
}

/** As git, which takes a pattern that selects nothing for a mistake. */
void checkPatternsMatch(Repo& repo, Entries& index, const Selection& selection,
                        const std::vector<std::string>& selected) {
  const std::string root = workTreeOf(repo, "adding files");
  const Pathspec paths = pathspecOf(selection);
  Sparsity rules = selection.sparse ? Sparsity() : Sparsity(repo);
  std::vector<bool> isFine;
  for (const std::string& pattern : selection.pathspec) {
    isFine.push_back(pattern == "." ||
                     (!selection.disablePathspecMatch && pattern.starts_with('!')));
  }
  if (std::ranges::count(isFine, false) == 0) return;
  for (const std::string& path : selected) {
    for (const uint32_t place : paths.patternsMatching(path)) isFine[place] = true;
  }
  const bool leavesOut =
      rules.isOn() || (!selection.sparse && std::ranges::any_of(index, [](const IndexEntry& entry) {
        return entry.skipsWorkTree;
      }));
  for (const IndexEntry& entry : leavesOut ? EntrySpan(index) : EntrySpan()) {
    if (entry.skipsWorkTree || !rules.includes(entry.path)) continue;
    for (const uint32_t place : paths.patternsMatching(entry.path)) isFine[place] = true;
  }
  if (std::ranges::count(isFine, false) == 0) return;
  openFolders(repo, index, paths);
  std::vector<bool> isTracked = isFine;
  noteMatches(paths, index, isTracked);
  for (size_t place = 0; place < isFine.size(); place++) {
    const std::string& pattern = selection.pathspec[place];
    if (isFine[place]) continue;
    refuseBeyondLink(root, pattern);
    const OnDisk kind = whatIsAt(root + pattern);
    if (leavesOut && (isTracked[place] || (kind == OnDisk::file && !rules.includes(pattern)))) {
      fail(Code::InvalidSpec, Category::Index,
           "'" + pattern + "' is outside the sparse checkout; `sparse` adds it");
    }
    if (!isTracked[place] && kind == OnDisk::nothing) {
      fail(Code::NotFound, Category::Index, "'" + pattern + "' matches no file");
    }
    if (!isTracked[place] && selection.action == "update") {
      fail(Code::NotFound, Category::Index, "'" + pattern + "' matches no tracked file");
    }
  }
}

/** Stages all that can be, and gives the first failure. */
std::exception_ptr stageWhatCanBe(Repo& repo, Entries& index,
                                  const std::vector<std::string>& paths) {
  try {
    stageFiles(repo, index, paths);
    return nullptr;
  } catch (const Error& error) {
    checkCancelled();
    if (!error.missing.empty()) throw;
    if (paths.size() <= 1) return std::current_exception();
  }
  const auto middle = paths.begin() + std::ssize(paths) / 2;
  const std::exception_ptr first = stageWhatCanBe(repo, index, {paths.begin(), middle});
  const std::exception_ptr second = stageWhatCanBe(repo, index, {middle, paths.end()});
  return first ? first : second;
}

void addPaths(Repo& repo, const Selection& selection, Reporter<FileProgress> progress) {
  workTreeOf(repo, "adding files");
  IndexLock lock(repo, Extent::cone);
  const std::vector<std::string> selected = selectPaths(repo, *indexOf(repo), selection);
  checkPatternsMatch(repo, lock.entries(), selection, selected);
  std::exception_ptr failure;
  try {
    stageFiles(repo, lock.entries(), selected, std::move(progress));
  } catch (const Error& error) {
    if (error.code == Code::User || configBool(repo, "add.ignoreErrors") != true) throw;
    failure = stageWhatCanBe(repo, lock.entries(), selected);
  }
  lock.commit();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace

void registerAdding(Exports& exports) {
  exports.ordered("addPaths", kGiven<addPaths>);
  exports.ordered("stageContent", kGiven<stageContent>);
  exports.ordered("indexAddPath", kGiven<indexAddPath>);
  exports.ordered("indexMatches", kGiven<indexMatches>);
  exports.ordered("indexApply", indexApply);
}

}  // namespace craggy
