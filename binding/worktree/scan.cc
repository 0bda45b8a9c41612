#include "worktree/scan.h"

#include <algorithm>

#include "format/lines.h"
#include "runtime/parallel.h"
#include "worktree/submodules.h"
#include "worktree/untracked.h"

namespace craggy {
namespace {

/** A folder that the index has files in or under, and what a look at it found. */
struct TrackedFolder {
  std::string_view path;
  size_t parent = 0;
  std::vector<const IndexEntry*> files;
  std::vector<std::string_view> folderNames;

  bool isThere = false;
  std::vector<WorkTreeChange> changes;
  /** The files whose stat data cannot tell whether they have changed. */
  std::vector<WorkFile> suspects;
  std::vector<FolderEntry> strangers;
  std::vector<const IndexEntry*> submodules;
  /** With core.ignoreCase: those of `folderNames` that the listing has in just that spelling. */
  std::vector<std::string> listedFolders;
  bool isListed = true;

  std::string_view nameOf(const IndexEntry* entry) const {
    return std::string_view(entry->path).substr(path.size());
  }
  const IndexEntry* fileNamed(std::string_view name) const {
    const auto file = std::ranges::lower_bound(
        files, name, {}, [this](const IndexEntry* entry) { return nameOf(entry); });
    return file != files.end() && nameOf(*file) == name ? *file : nullptr;
  }
};

/** Asks the disk about one folder, unless `memory` has the answer. That may be null. */
class FolderReader {
 public:
  FolderReader(const WorkFiles& disk, const TrackedFolder& folder, FolderMemory* memory)
      : root_(disk.root), folder_(folder), memory_(memory) {
    if (!memory || (memory->isOpen && memory->ignoresCase == disk.ignoresCase && hasSameNames()))
      return;
    *memory = {.ignoresCase = disk.ignoresCase, .isOpen = opened().isOpen()};
    memory->files.resize(folder.files.size());
    for (const IndexEntry* entry : folder.files) memory->names.append(folder.nameOf(entry)) += '\0';
  }

  /** One that may not be listed is still no reason to call its files deleted. */
  bool isThere() {
    const std::string_view path = folder_.path;
    return (memory_ && memory_->isOpen) || opened().isOpen() ||
           whatIsAt(root_ + std::string(path.substr(0, path.size() - 1))) == OnDisk::folder;
  }

  std::optional<platform::FileStat> stat(size_t at) {
    if (memory_ && memory_->files[at].isKnown) return memory_->files[at].stat;
    const std::string& path = folder_.files[at]->path;
    const auto stat = opened().isOpen() ? opened().stat(path.c_str() + folder_.path.size())
                                        : platform::statFile(root_ + path);
    if (memory_) memory_->files[at] = {!stat || !stat->hasOtherNames, stat};
    return stat;
  }

  /** All that it holds but the tracked files. It comes last. */
  std::vector<FolderEntry> others(const FolderLister& lister) {
    if (memory_ && memory_->others) return *memory_->others;
    const bool isKept = memory_ && opened().isOpen();
    std::vector<FolderEntry> entries = lister.list(opened());
    std::erase_if(entries, [&](const FolderEntry& each) {
      return each.kind != OnDisk::folder && folder_.fileNamed(each.name);
    });
    if (isKept) memory_->others = entries;
    return entries;
  }

 private:
  platform::Folder& opened() {
    if (!open_) open_.emplace(root_ + std::string(folder_.path.empty() ? "." : folder_.path));
    return *open_;
  }

  bool hasSameNames() const {
    std::string_view known = memory_->names;
    const auto isNext = [&](const IndexEntry* entry) {
      const std::string_view name = folder_.nameOf(entry);
      return takePrefix(known, {name.data(), name.size() + 1});
    };
    return std::ranges::all_of(folder_.files, isNext) && known.empty();
  }

  const std::string& root_;
  const TrackedFolder& folder_;
  FolderMemory* memory_;
  std::optional<platform::Folder> open_;
};

/** Each comes after its parent. */
std::vector<TrackedFolder> foldersOf(const Entries& index, const Pathspec& paths) {
  std::vector<TrackedFolder> folders(1);
  size_t at = 0;
  for (const IndexEntry* entry = index.begin(); entry != index.end();) {
    const std::string_view path = entry->path;
    while (!path.starts_with(folders[at].path)) at = folders[at].parent;
    const size_t end = path.find('/', folders[at].path.size());
    if (end == path.npos) {
      auto& files = folders[at].files;
      if (files.empty() || files.back()->path != path) files.push_back(entry);
      entry++;
      continue;
    }
    const std::string_view inner = path.substr(0, end + 1);
    folders[at].folderNames.push_back(path.substr(0, end).substr(folders[at].path.size()));
    if (inner != path && paths.mayMatchIn(inner)) {
      folders.push_back({.path = inner, .parent = at});
      at = folders.size() - 1;
    } else {
      entry += index.below(inner).size();
    }
  }
  return folders;
}

class Scanner {
 public:
  Scanner(Repo& repo, const Entries& index, const Pathspec& paths, const ScanOptions& options)
      : disk(repo, index, options.root), lister(repo), paths_(paths), options_(options) {}

  bool wantsStrangers() const {
    return options_.ignored || options_.untracked != ScanOptions::Untracked::none;
  }

  void look(TrackedFolder& folder) const {
    FolderReader reader(disk, folder, options_.memory ? options_.memory->of(folder.path) : nullptr);
    folder.isThere = reader.isThere();
    if (!folder.isThere) return;
    for (size_t at = 0; at < folder.files.size(); at++) {
      if (isLookedAt(*folder.files[at])) compare(folder, *folder.files[at], reader.stat(at));
    }
    if (!wantsStrangers()) return;
    std::ranges::sort(folder.folderNames);
    for (FolderEntry& each : reader.others(lister)) {
      if (isStranger(folder, each)) {
        folder.strangers.push_back(std::move(each));
      } else if (disk.ignoresCase && each.kind == OnDisk::folder) {
        folder.listedFolders.push_back(std::move(each.name));
      }
    }
    std::ranges::sort(folder.listedFolders);
  }

  bool isLookedAt(const IndexEntry& entry) const {
    return !entry.skipsWorkTree &&
           (!entry.isAssumedUnchanged || options_.looksAtAssumedUnchanged) &&
           (paths_.takesAll() || paths_.matches(entry.path, entry.mode == kModeSubmodule));
  }

  void compare(TrackedFolder& folder, const IndexEntry& entry,
               const std::optional<platform::FileStat>& stat) const {
    uint32_t mode = stat ? disk.modeOf(*stat, entry.mode) : 0;
    if (mode == kModeTree) {
      const bool isSubmodule = entry.mode == kModeSubmodule;
      if (isSubmodule && !entry.stage) return folder.submodules.push_back(&entry);
      mode = isSubmodule || holdsRepository(disk.root + entry.path) ? kModeSubmodule : 0;
    }
    const auto note = [&](DeltaStatus kind) { folder.changes.push_back({entry.path, kind, mode}); };
    if (entry.stage) return note(DeltaStatus::conflicted);
    if (!mode) {
      return note(kindOnDisk(stat) == OnDisk::other ? DeltaStatus::typechange
                                                    : DeltaStatus::deleted);
    }
    if (entry.isIntentToAdd) return note(DeltaStatus::added);
    if ((mode ^ entry.mode) & kFileKindBits) return note(DeltaStatus::typechange);
    if (mode != entry.mode || disk.isResized(entry, *stat)) return note(DeltaStatus::modified);
    if (!disk.isFresh(entry, *stat)) folder.suspects.push_back({entry.path, *stat, mode});
  }

  const WorkFiles disk;
  const FolderLister lister;

 private:
  bool isStranger(const TrackedFolder& folder, const FolderEntry& found) const {
    if (found.kind != OnDisk::folder) return true;
    const std::string_view name = found.name;
    if (std::ranges::binary_search(folder.folderNames, name)) return false;
    // As in git, a folder in a tracked file's place shows only by its files.
    const IndexEntry* file = folder.fileNamed(name);
    return !file || (file->mode != kModeSubmodule && !holdsRepository(disk.root + file->path) &&
                     options_.untracked != ScanOptions::Untracked::folders);
  }

  const Pathspec& paths_;
  const ScanOptions& options_;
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

void addSubmoduleChanges(Repo& repo, const std::string& root,
                         const std::vector<const IndexEntry*>& submodules,
                         const ScanOptions& options, std::vector<WorkTreeChange>& changes) {
  if (submodules.empty() || !options.looksAtSubmodules) return;
  const Gitmodules listed(repo);
  for (const IndexEntry* entry : submodules) {
    SubmoduleIgnore rule = listed.ignoreRuleAt(
        entry->path, options.isForDiff ? SubmoduleIgnore::untracked : SubmoduleIgnore::none);
    if (!options.untrackedInSubmodules && !options.isForDiff)
      rule = std::max(rule, SubmoduleIgnore::untracked);
    rule = options.submoduleRule.value_or(rule);
    if (rule == SubmoduleIgnore::all) continue;
    const auto state = inspectSubmodule(root + entry->path, rule, options.refusesBrokenSubmodules);
    if (!state) continue;
    const Oid head = state->head.value_or(entry->oid);
    const bool isDirty =
        state->hasStaged || state->hasEdits || (options.isForDiff && state->hasUntracked);
    if (head == entry->oid && !isDirty && !state->hasUntracked) continue;
    changes.push_back({entry->path, DeltaStatus::modified, kModeSubmodule, head, isDirty});
  }
}

}  // namespace

std::vector<WorkTreeChange> scanWorkTree(Repo& repo, Entries& index, const Pathspec& paths,
                                         const ScanOptions& options) {
  const Scanner scanner(repo, index, paths, options);
  if (options.memory) options.memory->catchUp();
  std::vector<TrackedFolder> folders = foldersOf(index, paths);
  parallelFor(repo, folders.size(),
              [&](Repo& /*helper*/, size_t at) { scanner.look(folders[at]); });
  if (scanner.disk.ignoresCase && scanner.wantsStrangers()) dropRespelledListings(folders);

  std::vector<WorkTreeChange> changes;
  std::vector<WorkFile> suspects;
  std::vector<const IndexEntry*> submodules;
  std::optional<UntrackedSearch> search;
  for (TrackedFolder& folder : folders) {
    // What was seen beyond a link is not the work tree's.
    if (!folder.isThere || !folders[folder.parent].isThere) {
      folder = {.files = std::move(folder.files)};
      for (const IndexEntry* entry : folder.files) {
        if (scanner.isLookedAt(*entry)) scanner.compare(folder, *entry, std::nullopt);
      }
    }
    std::ranges::move(folder.changes, std::back_inserter(changes));
    std::ranges::move(folder.suspects, std::back_inserter(suspects));
    std::ranges::move(folder.submodules, std::back_inserter(submodules));
    for (const FolderEntry& stranger : folder.strangers) {
      if (!search) search.emplace(repo, index, scanner.disk, paths, options, changes);
      search->visitStranger(std::string(folder.path) + stranger.name, stranger.kind);
    }
  }
  scanner.disk.hash(suspects);
  for (const WorkFile& file : suspects) {
    const IndexEntry& entry = *index.find(file.path);
    if (file.oid != entry.oid) {
      changes.push_back({file.path, DeltaStatus::modified, file.mode, file.oid.value_or(Oid{})});
    } else if (options.refreshed) {
      WorkFiles::takeStat(index.touch(entry), file);
      *options.refreshed = true;
    } else if (options.touched && (file.stat.mtime.seconds != entry.stat.mtime.seconds ||
                                   file.stat.mtime.nanoseconds != entry.stat.mtime.nanoseconds)) {
      options.touched->push_back(file);
    }
  }
  addSubmoduleChanges(repo, scanner.disk.root, submodules, options, changes);
  std::ranges::sort(changes, {}, &WorkTreeChange::path);
  return changes;
}

}  // namespace craggy
