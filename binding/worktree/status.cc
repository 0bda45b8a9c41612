// What differs between HEAD, the index and the work tree.
#include <algorithm>
#include <array>
#include <map>
#include <set>

#include "config/config.h"
#include "config/values.h"
#include "diff/similar.h"
#include "format/glob.h"
#include "history/reachability.h"
#include "index/closed_folders.h"
#include "index/index.h"
#include "index/index_trees.h"
#include "platform/folder.h"
#include "refs/given_names.h"
#include "refs/refs.h"
#include "refs/upstreams.h"
#include "runtime/choice.h"
#include "runtime/exports.h"
#include "worktree/folder_memory.h"
#include "worktree/head.h"
#include "worktree/index_diffs.h"
#include "worktree/scan.h"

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
  std::optional<int> renameThreshold;
  std::optional<std::string> ignoreSubmodules;
  /** GIT_OPTIONAL_LOCKS. `getenv` is not safe here, while JavaScript may change the environment. */
  std::string optionalLocks = "true";

  void describe(auto& field) {
    field("paths", paths);
    field("disablePathspecMatch", disablePathspecMatch);
    field("untracked", untracked);
    field("ignored", ignored);
    field("renames", renames);
    field("renameThreshold", renameThreshold);
    field("ignoreSubmodules", ignoreSubmodules);
    field("optionalLocks", optionalLocks);
  }
};

struct Status {
  std::optional<std::string> branch;
  std::optional<std::string> upstream;
  AheadBehind distance;
  /** As lib/git/staging/status.ts reads them. */
  Bytes entries;

  void describe(auto& field) {
    field("branch", branch);
    field("upstream", upstream);
    distance.describe(field);
    field("entries", entries);
  }
};

/** In the letters of `git status --short`. */
struct StatusLine {
  char index = ' ';
  char worktree = ' ';
  bool conflicted = false;
  std::string oldPath;
};
using StatusLines = std::map<std::string, StatusLine>;

char letterFor(DeltaStatus kind) {
  return kind == DeltaStatus::ignored ? '!' : static_cast<char>(kind);
}

bool isOff(const std::string& setting) {
  return parseBoolean(setting) == false;
}

std::optional<SimilarOptions> renameOptions(Repo& repo, const StatusOptions& given) {
  const ConfigEntry* entry = configOf(repo).find("status.renames");
  if (!entry) entry = configOf(repo).find("diff.renames");
  const std::string setting = foldCase(entry ? entry->value.value_or("true") : "true");
  if (!given.renames.value_or(!isOff(setting))) return std::nullopt;
  SimilarOptions options{.copies = (!given.renames || given.renameThreshold) &&
                                   (setting == "copies" || setting == "copy")};
  if (given.renameThreshold) options.renameThreshold = *given.renameThreshold;
  if (const auto limit = configInteger(repo, "status.renameLimit")) {
    options.renameLimit = static_cast<uint32_t>(std::clamp<int64_t>(*limit, 0, UINT32_MAX));
  }
  return options;
}

Untracked untrackedMode(Repo& repo, const StatusOptions& options) {
  if (options.untracked) return choose(kUntracked, *options.untracked);
  const std::string setting = configString(repo, "status.showUntrackedFiles").value_or("normal");
  return setting == "all" ? Untracked::files
         : isOff(setting) ? Untracked::none
                          : Untracked::folders;
}

std::optional<SubmoduleIgnore> submoduleRule(const StatusOptions& options) {
  if (!options.ignoreSubmodules) return std::nullopt;
  return choose(kSubmoduleIgnores, *options.ignoreSubmodules);
}

void addStaged(Repo& repo, const Entries& index, const Pathspec& paths,
               const StatusOptions& options, StatusLines& entries) {
  Deltas deltas = stagedDeltas(repo, headTree(repo), index, paths);
  if (options.ignoreSubmodules == "all") {
    std::erase_if(deltas, [](const Delta& delta) {
      return std::ranges::all_of(std::array{delta.oldFile.mode, delta.newFile.mode},
                                 [](uint32_t mode) { return !mode || mode == kModeSubmodule; });
    });
  }
  const auto renames = renameOptions(repo, options);
  if (renames) deltas = findSimilar(repo, std::move(deltas), *renames);
  for (Delta& delta : deltas) {
    // They come in order, so most belong at the end.
    StatusLine& entry = entries.try_emplace(entries.end(), std::move(delta.newFile.path))->second;
    entry.index = letterFor(delta.status);
    if (delta.status == DeltaStatus::renamed || delta.status == DeltaStatus::copied)
      entry.oldPath = std::move(delta.oldFile.path);
  }
}

void addConflicts(const Entries& index, const Pathspec& paths, StatusLines& entries) {
  for (const std::string& path : index.conflictedPaths()) {
    const auto isSubmodule = [](const IndexEntry& side) { return side.mode == kModeSubmodule; };
    if (!paths.matches(path, std::ranges::any_of(index.at(path), isSubmodule))) continue;
    const auto letter = [&, isNew = !index.find(path, 1)](int stage) {
      return isNew == (index.find(path, stage) != nullptr) ? (isNew ? 'A' : 'D') : 'M';
    };
    entries[path] = {letter(2), letter(3), true};
  }
}

bool holdsFiles(const std::string& folder) {
  return platform::anyBelow(folder, [](const std::string& /*path*/, platform::Kind kind) {
    return kind != platform::Kind::folder;
  });
}

/** As git: a folder with nothing tracked stands for its untracked files, or if it has none, its
 * ignored ones. */
void foldFolders(const Entries& index, bool ignoresCase, const Pathspec& paths,
                 std::vector<WorkTreeChange>& changes) {
  std::set<std::string> withUntracked;
  for (const WorkTreeChange& change : changes) {
    const std::string& path = change.path;
    if (change.kind != DeltaStatus::untracked) continue;
    for (size_t end = path.find('/'); end != std::string::npos; end = path.find('/', end + 1)) {
      withUntracked.insert(path.substr(0, end + 1));
    }
  }
  for (WorkTreeChange& change : changes) {
    if (!change.isStray()) continue;
    std::string& path = change.path;
    for (size_t end = path.find('/'); end != std::string::npos; end = path.find('/', end + 1)) {
      const std::string folder = path.substr(0, end + 1);
      if (change.kind == DeltaStatus::ignored && withUntracked.contains(folder)) continue;
      if (!paths.matches(folder)) continue;
      if (index.below(ignoresCase ? index.respelled(folder) : folder).empty()) path = folder;
    }
  }
}

/** Says whether it renewed any stat data. */
bool addUnstaged(Repo& repo, Entries& index, const Pathspec& paths, const StatusOptions& options,
                 StatusLines& entries) {
  const std::string root = workTreeOf(repo, "status");
  const Untracked mode = untrackedMode(repo, options);
  // The scan's own folding hides what is ignored, or matches a pattern, inside an untracked folder.
  const bool foldsHere = mode != Untracked::files && (options.ignored || !paths.takesAll());
  bool refreshed = false;
  const auto memory = diskMemoryOf(repo);
  const ScanOptions scan{.untracked = foldsHere ? Untracked::files : mode,
                         .ignored = options.ignored,
                         .entersIgnored = mode == Untracked::files,
                         .untrackedInSubmodules = mode != Untracked::none,
                         .submoduleRule = submoduleRule(options),
                         .refusesBrokenSubmodules = true,
                         .refreshed = &refreshed,
                         .memory = memory.get()};
  auto changes = scanWorkTree(repo, index, paths, scan);
  std::erase_if(changes, [&](const WorkTreeChange& change) {
    return change.kind == DeltaStatus::ignored && change.path.ends_with('/') &&
           !holdsFiles(root + change.path);
  });
  if (foldsHere) foldFolders(index, configBool(repo, "core.ignoreCase") == true, paths, changes);
  for (const WorkTreeChange& change : changes) {
    if (change.kind == DeltaStatus::untracked && mode == Untracked::none) continue;
    entries[change.path].worktree = letterFor(change.kind);
  }
  return refreshed;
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
  const Pathspec paths = Pathspec::toCompare(options.paths, options.disablePathspecMatch);
  Entries& index = loadIndex(repo, Extent::cone);
  StatusLines entries;
  const bool refreshed = addUnstaged(repo, index, paths, options, entries);
  addStaged(repo, index, paths, options, entries);
  addConflicts(index, paths, entries);
  if (refreshed && !isOff(options.optionalLocks)) indexOf(repo)->writeIfFree(repo);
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
  const auto entry = findStaged(repo, indexOf(repo)->peek(repo), path);
  return entry ? std::optional(entry->oid) : std::nullopt;
}

}  // namespace

void registerStatus(Exports& exports) {
  exports.ordered("status", kGiven<status>);
  exports.ordered("stagedId", stagedId);
}

}  // namespace craggy
