#include "worktree/scan.h"

#include <algorithm>
#include <ctime>
#include <filesystem>
#include <unordered_set>

#include "config/config_values.h"
#include "diff/content.h"
#include "format/file_traits.h"
#include "format/glob.h"
#include "format/tree_format.h"
#include "index/file_stat.h"
#include "index/index.h"
#include "libgit2/hashing.h"
#include "libgit2/owned.h"
#include "odb/objects.h"
#include "runtime/cancel.h"
#include "runtime/parallel.h"
#include "worktree/untracked.h"

namespace craggy {
namespace {

using platform::Kind;
using platform::kindOf;

constexpr uint32_t kOwnerMayRun = 0100;

/** An entry whose stat data cannot tell whether the file has changed. */
struct Suspect {
  const git_index_entry* entry;
  git_index_entry stat;
  std::optional<Oid> actual;
};

/** A folder that the index has files in or under, and what a look at it found. */
struct TrackedFolder {
  std::string_view path;
  size_t parent = 0;
  std::vector<const git_index_entry*> files;
  std::vector<std::string_view> folderNames;

  bool isThere = false;
  std::vector<WorkTreeChange> changes;
  std::vector<Suspect> suspects;
  std::vector<FolderEntry> strangers;
  std::vector<std::string> submodules;
  /** With core.ignoreCase: those of `folderNames` that the listing has in just that spelling. */
  std::vector<std::string> listedFolders;
  bool isListed = true;
};

/** Each comes after its parent. */
std::vector<TrackedFolder> foldersOf(git_index* index) {
  std::vector<TrackedFolder> folders(1);
  size_t at = 0;
  for (const git_index_entry* entry : entriesInOrder(index)) {
    const std::string_view path = entry->path;
    while (!path.starts_with(folders[at].path)) at = folders[at].parent;
    for (size_t end = 0; (end = path.find('/', folders[at].path.size())) != path.npos;) {
      folders[at].folderNames.push_back(path.substr(0, end).substr(folders[at].path.size()));
      folders.push_back({.path = path.substr(0, end + 1), .parent = at});
      at = folders.size() - 1;
    }
    auto& files = folders[at].files;
    if (files.empty() || files.back()->path != path) files.push_back(entry);
  }
  return folders;
}

bool isSameTime(const git_index_time& kept, const git_index_time& now) {
  return kept.seconds == now.seconds &&
         (kept.nanoseconds == 0 || kept.nanoseconds == now.nanoseconds);
}

class Scanner {
 public:
  Scanner(Repo& repo, git_index* index, const PathMatcher& paths, const ScanOptions& options)
      : root_(workTreeOf(repo, "looking for changes")),
        paths_(paths),
        options_(options),
        trustsMode_(configBool(repo, "core.fileMode").value_or(true)),
        hasLinks_(configBool(repo, "core.symlinks").value_or(true)),
        trustsCtime_(configBool(repo, "core.trustCtime").value_or(true)),
        ignoresCase_(ignoresCase(index)) {
    if (const char* file = git_index_path(index)) writtenNs_ = platform::stampOf(file).modifiedNs;
  }

  bool wantsStrangers() const {
    return options_.ignored || options_.untracked != ScanOptions::Untracked::none;
  }

  void look(TrackedFolder& folder) const {
    const std::string path(folder.path);
    if (!paths_.mayMatchIn(path)) return;
    platform::Folder open(root_ + (path.empty() ? "." : path));
    // One that may not be listed is still no reason to call its files deleted.
    folder.isThere =
        open.isOpen() || whatIsAt(root_ + path.substr(0, path.size() - 1)) == OnDisk::folder;
    if (!folder.isThere) return;
    for (const git_index_entry* entry : folder.files) {
      if (!isLookedAt(*entry)) continue;
      compare(folder, *entry,
              open.isOpen() ? open.stat(entry->path + path.size()) : statFile(root_ + entry->path));
    }
    if (!wantsStrangers()) return;
    std::ranges::sort(folder.folderNames);
    for (FolderEntry& each : listFolder(open)) {
      if (isStranger(folder, each)) {
        folder.strangers.push_back(std::move(each));
      } else if (ignoresCase_ && each.kind == OnDisk::folder) {
        folder.listedFolders.push_back(std::move(each.name));
      }
    }
    std::ranges::sort(folder.listedFolders);
  }

  bool isLookedAt(const git_index_entry& entry) const {
    return !skipsWorkTree(&entry) && (entry.flags & GIT_INDEX_ENTRY_VALID) == 0 &&
           (paths_.empty() || paths_.matches(entry.path));
  }

  void compare(TrackedFolder& folder, const git_index_entry& entry,
               const std::optional<git_index_entry>& stat) const {
    const auto note = [&](git_delta_t kind) { folder.changes.push_back({entry.path, kind}); };
    if (git_index_entry_stage(&entry) != 0) return note(GIT_DELTA_CONFLICTED);
    if (!stat) return note(GIT_DELTA_DELETED);
    if (kindOf(stat->mode) == Kind::folder) {
      if (entry.mode == kModeSubmodule) return folder.submodules.push_back(entry.path);
      return note(holdsRepository(root_ + entry.path) ? GIT_DELTA_TYPECHANGE : GIT_DELTA_DELETED);
    }
    if (isIntentToAdd(&entry)) return note(GIT_DELTA_ADDED);
    const bool standsForLink =
        !hasLinks_ && kindOf(entry.mode) == Kind::link && kindOf(stat->mode) == Kind::file;
    if (kindOf(entry.mode) != kindOf(stat->mode) && !standsForLink)
      return note(GIT_DELTA_TYPECHANGE);
    const bool modeDiffers = trustsMode_ && kindOf(entry.mode) == Kind::file &&
                             ((entry.mode ^ stat->mode) & kOwnerMayRun);
    if (modeDiffers || (entry.file_size != 0 && entry.file_size != stat->file_size)) {
      return note(GIT_DELTA_MODIFIED);
    }
    if (!isFresh(entry, *stat)) folder.suspects.push_back({&entry, *stat});
  }

  /** Filters need the index, and so this thread. Plain files are hashed on all. */
  void hash(Repo& repo, std::vector<Suspect>& suspects) const {
    for (Suspect& suspect : suspects) {
      checkCancelled();
      const char* path = suspect.entry->path;
      if (kindOf(suspect.stat.mode) == Kind::link) {
        suspect.actual = hashBlob(std::filesystem::read_symlink(root_ + path).string());
      } else if (kindOf(suspect.entry->mode) == Kind::file) {
        Owned<git_filter_list> filters;
        check(git_filter_list_load(out(filters), repo, nullptr, path, GIT_FILTER_TO_ODB,
                                   GIT_FILTER_ALLOW_UNSAFE));
        if (!filters) continue;
        Buf content;
        check(git_filter_list_apply_to_file(&content, filters.get(), repo, path));
        suspect.actual = hashBlob(content.view());
      }
    }
    parallelFor(repo, suspects.size(), [&](Repo& /*helper*/, size_t at) {
      Suspect& suspect = suspects[at];
      if (suspect.actual) return;
      try {
        suspect.actual = hashFileAs(root_ + suspect.entry->path, ObjectType::Blob);
      } catch (const Error&) {
        checkCancelled();  // A file that is unreadable, or is being written, counts as changed.
      }
    });
  }

 private:
  bool isFresh(const git_index_entry& entry, const git_index_entry& stat) const {
    // A size of 0 also marks an entry that was written in the same moment as its file.
    static const Oid kEmpty = hashBlob("");
    const int64_t modifiedNs =
        int64_t{entry.mtime.seconds} * 1'000'000'000 + stat.mtime.nanoseconds;
    return entry.file_size == stat.file_size && (entry.file_size != 0 || entry.id == kEmpty) &&
           isSameTime(entry.mtime, stat.mtime) && entry.ino == stat.ino &&
           (!trustsCtime_ || isSameTime(entry.ctime, stat.ctime)) && modifiedNs < writtenNs_;
  }

  bool isStranger(const TrackedFolder& folder, const FolderEntry& found) const {
    const auto nameOf = [&](const git_index_entry* entry) {
      return std::string_view(entry->path + folder.path.size());
    };
    const std::string_view name = found.name;
    const auto file = std::ranges::lower_bound(folder.files, name, {}, nameOf);
    const bool isTracked = file != folder.files.end() && nameOf(*file) == name;
    if (found.kind != OnDisk::folder) return !isTracked;
    if (std::ranges::binary_search(folder.folderNames, name)) return false;
    // As in git, a folder in a tracked file's place shows only by its files.
    return !isTracked ||
           ((*file)->mode != kModeSubmodule && !holdsRepository(root_ + (*file)->path) &&
            options_.untracked != ScanOptions::Untracked::folders);
  }

  const std::string root_;
  const PathMatcher& paths_;
  const ScanOptions& options_;
  const bool trustsMode_;
  const bool hasLinks_;
  const bool trustsCtime_;
  const bool ignoresCase_;
  int64_t writtenNs_ = 0;
};

/** With core.ignoreCase, leaves out the strangers that the index has in another case. */
class FoldedNames {
 public:
  FoldedNames(std::string root, git_index* index, const std::vector<TrackedFolder>& folders)
      : root_(std::move(root)), index_(index) {
    for (const TrackedFolder& folder : folders) folders_.insert(foldCase(folder.path));
  }

  void visit(UntrackedSearch& search, const std::string& path, OnDisk kind) const {
    if (kind == OnDisk::folder && folders_.contains(foldCase(path) + "/")) {
      for (const FolderEntry& each : listFolder(root_ + path)) {
        visit(search, path + "/" + each.name, each.kind);
      }
      return;
    }
    size_t at = 0;
    const bool isTracked =
        found(git_index_find(&at, index_, path.c_str())) &&
        (kind != OnDisk::folder || git_index_get_byindex(index_, at)->mode == kModeSubmodule);
    if (!isTracked) search.visit(path, kind);
  }

 private:
  std::string root_;
  git_index* index_;
  std::unordered_set<std::string> folders_;
};

/** A folder that the disk spells otherwise may open all the same, and is its parent's stranger. */
void dropRespelledListings(std::vector<TrackedFolder>& folders) {
  for (TrackedFolder& folder : folders) {
    if (folder.path.empty()) continue;
    const TrackedFolder& parent = folders[folder.parent];
    const std::string_view name =
        folder.path.substr(0, folder.path.size() - 1).substr(parent.path.size());
    folder.isListed = parent.isListed && std::binary_search(parent.listedFolders.begin(),
                                                            parent.listedFolders.end(), name);
    if (!folder.isListed) folder.strangers.clear();
  }
}

/** Walks a tree and the index side by side, which have the same order. */
struct TreeComparison {
  Repo& repo;
  std::vector<const git_index_entry*> entries;
  size_t at = 0;
  std::vector<std::string> differing;

  const git_index_entry* current() const { return at < entries.size() ? entries[at] : nullptr; }

  void walk(const Oid& oid, std::string& path, int depth) {
    checkTreeDepth(depth);
    checkCancelled();
    const Object tree = readObject(repo, oid, ObjectType::Tree);
    const size_t base = path.size();
    TreeReader reader(tree);
    for (TreeEntry each; reader.next(each); path.resize(base)) {
      path.append(each.name).append(each.isTree() ? "/" : "");
      const git_index_entry* entry = nullptr;
      for (; (entry = current()) && entry->path < path; at++) {
        differing.emplace_back(entry->path);
      }
      if (each.isTree()) {
        walk(each.oid, path, depth + 1);
      } else if (entry && entry->path == path && entry->id == each.oid &&
                 entry->mode == each.mode && git_index_entry_stage(entry) == 0 &&
                 !isIntentToAdd(entry)) {
        at++;
      } else {
        differing.push_back(path);
      }
    }
  }
};

}  // namespace

std::vector<WorkTreeChange> scanFiles(Repo& repo, git_index* index, const PathMatcher& paths,
                                      const ScanOptions& options,
                                      std::vector<std::string>& submodules) {
  const std::time_t started = std::time(nullptr);
  const Scanner scanner(repo, index, paths, options);
  std::vector<TrackedFolder> folders = foldersOf(index);
  parallelFor(repo, folders.size(),
              [&](Repo& /*helper*/, size_t at) { scanner.look(folders[at]); });

  std::optional<FoldedNames> folded;
  if (ignoresCase(index) && scanner.wantsStrangers()) {
    dropRespelledListings(folders);
    folded.emplace(workTreeOf(repo, "looking for changes"), index, folders);
  }

  std::vector<WorkTreeChange> changes;
  std::vector<Suspect> suspects;
  std::optional<UntrackedSearch> search;
  for (TrackedFolder& folder : folders) {
    // What was seen beyond a link is not the work tree's.
    if (!folder.isThere || !folders[folder.parent].isThere) {
      folder = {.files = std::move(folder.files)};
      for (const git_index_entry* entry : folder.files) {
        if (scanner.isLookedAt(*entry)) scanner.compare(folder, *entry, std::nullopt);
      }
    }
    std::ranges::move(folder.changes, std::back_inserter(changes));
    std::ranges::move(folder.suspects, std::back_inserter(suspects));
    std::ranges::move(folder.submodules, std::back_inserter(submodules));
    for (const FolderEntry& stranger : folder.strangers) {
      if (!search) search.emplace(repo, index, paths, options, changes);
      const std::string path = std::string(folder.path) + stranger.name;
      if (folded) {
        folded->visit(*search, path, stranger.kind);
      } else {
        search->visit(path, stranger.kind);
      }
    }
  }
  scanner.hash(repo, suspects);
  for (const auto& [entry, stat, actual] : suspects) {
    if (actual != entry->id) {
      changes.push_back({entry->path, GIT_DELTA_MODIFIED});
    } else if (options.refreshed) {
      takeStat(*entry, stat);
      // Else libgit2 reads the file once more when it writes the index.
      if (stat.mtime.seconds < started) {
        const_cast<git_index_entry*>(entry)->flags_extended |= GIT_INDEX_ENTRY_UPTODATE;
      }
      *options.refreshed = true;
    }
  }
  return changes;
}

std::vector<std::string> stagedPaths(Repo& repo, const Oid& tree, git_index* index) {
  TreeComparison comparison{repo, entriesInOrder(index)};
  std::string path;
  comparison.walk(tree, path, 0);
  for (; const git_index_entry* entry = comparison.current(); comparison.at++) {
    comparison.differing.emplace_back(entry->path);
  }
  return std::move(comparison.differing);
}

}  // namespace craggy
