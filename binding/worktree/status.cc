// What differs between HEAD, the index and the work tree.
#include <filesystem>
#include <map>
#include <set>

#include "config/config_values.h"
#include "format/glob.h"
#include "history/reachability.h"
#include "index/index.h"
#include "libgit2/owned.h"
#include "refs/refs.h"
#include "refs/upstreams.h"
#include "runtime/choice.h"
#include "runtime/exports.h"
#include "worktree/head.h"
#include "worktree/scan.h"
#include "worktree/work_tree.h"

namespace craggy {
namespace {

using Untracked = ScanOptions::Untracked;
constexpr Choice<Untracked> kUntracked[] = {
    {"no", Untracked::none}, {"normal", Untracked::folders}, {"all", Untracked::files}};

struct StatusOptions {
  std::vector<std::string> paths;
  bool disablePathspecMatch = false;
  std::optional<std::string> untracked;
  bool ignored = false;
  std::optional<bool> renames;
  /** GIT_OPTIONAL_LOCKS. `getenv` is not safe here, while JavaScript may change the environment. */
  std::string optionalLocks = "true";

  void describe(auto& field) {
    field("paths", paths);
    field("disablePathspecMatch", disablePathspecMatch);
    field("untracked", untracked);
    field("ignored", ignored);
    field("renames", renames);
    field("optionalLocks", optionalLocks);
  }
};

struct Status {
  std::optional<std::string> branch;
  std::optional<std::string> upstream;
  AheadBehind distance;
  /** As lib/staging/status.ts reads them. */
  Bytes entries;

  void describe(auto& field) {
    field("branch", branch);
    field("upstream", upstream);
    distance.describe(field);
    field("entries", entries);
  }
};

/** In the letters of `git status --short`. */
struct Entry {
  char index = ' ';
  char worktree = ' ';
  bool conflicted = false;
  std::string oldPath;
};
using Entries = std::map<std::string, Entry>;

char letterFor(git_delta_t kind) {
  if (kind == GIT_DELTA_UNTRACKED) return '?';
  return kind == GIT_DELTA_IGNORED ? '!' : git_diff_status_char(kind);
}

bool isOff(const std::string& setting) {
  int value = 1;
  return git_config_parse_bool(&value, setting.c_str()) == 0 && value == 0;
}

bool findsRenames(Repo& repo, const StatusOptions& options) {
  if (options.renames) return *options.renames;
  auto setting = configString(repo, "status.renames");
  if (!setting) setting = configString(repo, "diff.renames");
  return !setting || !isOff(*setting);
}

Untracked untrackedMode(Repo& repo, const StatusOptions& options) {
  if (options.untracked) return choose(kUntracked, *options.untracked);
  const std::string setting = configString(repo, "status.showUntrackedFiles").value_or("normal");
  return setting == "all" ? Untracked::files
         : isOff(setting) ? Untracked::none
                          : Untracked::folders;
}

void addStaged(Repo& repo, git_index* index, const PathMatcher& paths, bool renames,
               Entries& entries) {
  const auto tree = headTree(repo);
  // libgit2 is slow to find that nothing differs, so it is told where to look.
  std::optional<PathMatcher> narrowed;
  if (tree && paths.empty()) {
    std::vector<std::string> differing = stagedPaths(repo, *tree, index);
    if (differing.empty()) return;
    narrowed.emplace(std::move(differing), true);
  }
  const auto diff = stagedChanges(repo, tree, index, narrowed ? *narrowed : paths);
  if (renames) {
    git_diff_find_options find = GIT_DIFF_FIND_OPTIONS_INIT;
    find.flags = GIT_DIFF_FIND_RENAMES | GIT_DIFF_FIND_DONT_IGNORE_WHITESPACE;
    check(git_diff_find_similar(diff.get(), &find));
  }
  forEachDelta(diff.get(), [&](const git_diff_delta& delta) {
    const bool isRename = delta.status == GIT_DELTA_RENAMED;
    if (isIntentToAdd(git_index_get_bypath(index, delta.new_file.path, 0))) {
      if (delta.old_file.mode != 0) entries[delta.old_file.path].index = 'D';
      return;
    }
    Entry& entry = entries[delta.new_file.path];
    entry.index = letterFor(delta.status);
    if (isRename) entry.oldPath = delta.old_file.path;
  });
}

void addConflicts(git_index* index, const PathMatcher& paths, Entries& entries) {
  for (const std::string& path : conflictedPaths(index)) {
    if (!paths.matches(path)) continue;
    const auto [ancestor, ours, theirs] = conflictAt(index, path.c_str());
    const auto letter = [isNew = !ancestor](bool hasSide) {
      return isNew == hasSide ? (isNew ? 'A' : 'D') : 'M';
    };
    entries[path] = {letter(ours != nullptr), letter(theirs != nullptr), true};
  }
}

bool holdsFiles(const std::string& folder) {
  std::error_code ignored;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(
           folder, std::filesystem::directory_options::skip_permission_denied, ignored)) {
    if (entry.is_symlink() || !entry.is_directory()) return true;
  }
  return false;
}

bool hasEntriesIn(git_index* index, const std::string& folder) {
  if (!ignoresCase(index)) return found(git_index_find_prefix(nullptr, index, folder.c_str()));
  // libgit2 finds the place without regard to case, and then compares with it.
  const std::string wanted = foldCase(folder);
  const auto startAt = [&](size_t at) {
    return foldCase(
        std::string_view(git_index_get_byindex(index, at)->path).substr(0, wanted.size()));
  };
  size_t low = 0;
  for (size_t high = git_index_entrycount(index); low < high;) {
    const size_t middle = low + (high - low) / 2;
    const int order = startAt(middle).compare(wanted);
    if (order == 0) return true;
    if (order < 0) low = middle + 1;
    if (order > 0) high = middle;
  }
  return false;
}

/** As git: a folder with nothing tracked stands for its untracked files, or if it has none, its
 * ignored ones. */
void foldFolders(git_index* index, const PathMatcher& paths, std::vector<WorkTreeChange>& changes) {
  std::set<std::string> withUntracked;
  for (const WorkTreeChange& change : changes) {
    const std::string& path = change.path;
    if (change.kind != GIT_DELTA_UNTRACKED) continue;
    for (size_t end = path.find('/'); end != std::string::npos; end = path.find('/', end + 1)) {
      withUntracked.insert(path.substr(0, end + 1));
    }
  }
  for (auto& [path, kind] : changes) {
    if (kind != GIT_DELTA_UNTRACKED && kind != GIT_DELTA_IGNORED) continue;
    for (size_t end = path.find('/'); end != std::string::npos; end = path.find('/', end + 1)) {
      const std::string folder = path.substr(0, end + 1);
      if (kind == GIT_DELTA_IGNORED && withUntracked.contains(folder)) continue;
      if (!paths.matches(folder) || hasEntriesIn(index, folder)) continue;
      path = folder;
    }
  }
}

void addUnstaged(Repo& repo, git_index* index, const PathMatcher& paths,
                 const StatusOptions& options, Entries& entries) {
  const std::string root = workTreeOf(repo, "status");
  const Untracked mode = untrackedMode(repo, options);
  // libgit2's own folding hides what is ignored, or matches a pattern, inside an untracked folder.
  const bool foldsHere = mode != Untracked::files && (options.ignored || !paths.empty());
  bool refreshed = false;
  const ScanOptions scan{.untracked = foldsHere ? Untracked::files : mode,
                         .ignored = options.ignored,
                         .entersIgnored = mode == Untracked::files,
                         .refreshed = &refreshed};
  auto changes = scanWorkTree(repo, index, paths, scan);
  if (refreshed && !isOff(options.optionalLocks)) indexOf(repo)->writeIfFree();
  std::erase_if(changes, [&](const WorkTreeChange& change) {
    return change.kind == GIT_DELTA_IGNORED && change.path.ends_with('/') &&
           !holdsFiles(root + change.path);
  });
  if (foldsHere) foldFolders(index, paths, changes);
  for (const auto& [path, kind] : changes) {
    if (kind == GIT_DELTA_UNTRACKED && mode == Untracked::none) continue;
    entries[path].worktree = letterFor(kind);
  }
}

void addBranch(Repo& repo, Status& status) {
  const Ref head = readReference(repo, "HEAD");
  if (!head.symbolicTarget) return;
  status.branch = shortBranchName(*head.symbolicTarget);
  const auto name = upstreamName(repo, *head.symbolicTarget);
  // An upstream that is set up wrongly is no reason to have no status.
  if (!name || !isReferenceName(*name)) return;
  status.upstream = shortBranchName(*name);
  const auto upstream = findReference(repo, *name);
  if (!head.oid || !upstream || !upstream->oid || head.oid == upstream->oid) return;
  status.distance = aheadBehind(repo, *head.oid, *upstream->oid);
}

Status status(Repo& repo, const StatusOptions& options) {
  const PathMatcher paths(options.paths, options.disablePathspecMatch);
  git_index* index = indexOf(repo)->load();
  Entries entries;
  addUnstaged(repo, index, paths, options, entries);
  addStaged(repo, index, paths, findsRenames(repo, options), entries);
  addConflicts(index, paths, entries);
  std::string bytes;
  for (const auto& [path, entry] : entries) {
    bytes += {entry.index, entry.worktree, entry.conflicted ? 'U' : ' '};
    bytes.append(path).append(1, '\0').append(entry.oldPath).append(1, '\0');
  }
  Status result{.entries = Bytes(std::move(bytes))};
  addBranch(repo, result);
  return result;
}

std::optional<Oid> stagedId(Repo& repo, const std::string& path) {
  const git_index_entry* entry = git_index_get_bypath(indexOf(repo)->load(), path.c_str(), 0);
  return entry ? std::optional(entry->id) : std::nullopt;
}

}  // namespace

void registerStatus(Exports& exports) {
  exports.ordered("status", status);
  exports.ordered("stagedId", stagedId);
}

}  // namespace craggy
