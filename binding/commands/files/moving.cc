// `git mv`. Files and folders are renamed as they are, with their edits and their untracked files.
#include "commands/files/gitmodules_edits.h"
#include "commands/files/listing.h"
#include "commands/submodule_folders.h"
#include "format/glob.h"
#include "index/closed_folders.h"
#include "refs/given_names.h"
#include "repository/submodules.h"
#include "runtime/exports.h"
#include "runtime/finishing.h"

namespace craggy {
namespace {

struct MoveOrder {
  std::vector<std::string> sources;
  /** Empty for the top. A final slash asks for a folder. */
  std::string destination;
  bool force = false;
  bool dryRun = false;

  void describe(auto& field) {
    field("sources", sources);
    field("destination", destination);
    field("force", force);
    field("dryRun", dryRun);
  }
};

class Renaming {
 public:
  Renaming(Repo& repo, Entries& index, const MoveOrder& order)
      : index_(index), order_(order), disk_(repo, index), rules_(repo), listed_(repo, index) {
    SortedPaths places{order.destination + '/'};
    for (const std::string& source : order.sources) places.insert(source + '/');
    openFoldersAround(repo, index, places);
    for (const std::string& source : order.sources) add(source, destinationOf(source));
    for (const auto& [to, from] : renames_) {
      const auto isMoved = [&](std::string_view folder) { return sources_.contains(folder); };
      if (anyFolderOf(from, isMoved) || anyFolderOf(to, isMoved))
        refuse(from, to, Code::Invalid, "a folder above it is moved too");
    }
  }

  /** If the index cannot be written, the files get their old names back. */
  void carryOut(IndexLock& lock, Reporter<FileProgress>& progress) {
    checkCancelled();
    finishEvenIfAborted();
    IndexEdits edits(index_);
    for (const auto& [from, entry] : entries_) edits.remove(from);
    for (const auto& [from, entry] : entries_) edits.put(entry);
    std::vector<std::pair<std::string, std::string>> done;
    try {
      for (const auto& [to, from] : renames_) {
        platform::renameFile(disk_.root + from, disk_.root + to);
        done.emplace_back(to, from);
        progress.update({to, done.size(), renames_.size()});
      }
      index_.apply(std::move(edits));
      listed_.carryOut();
      lock.commit();
    } catch (const Error&) {
      for (const auto& [to, from] : done) platform::renameFile(disk_.root + to, disk_.root + from);
      throw;
    }
    for (const auto& [path, gitDir] : gitDirs_) relinkSubmodule(disk_.root + path, gitDir);
    progress.flush();
  }

 private:
  [[noreturn]] static void refuse(const std::string& from, const std::string& to, Code code,
                                  const std::string& reason) {
    fail(code, Category::Index, "cannot move '" + from + "' to '" + to + "': " + reason);
  }

  /** Whether the file system takes them for one name. */
  bool areTwins(const std::string& from, const std::string& to) const {
    if (from == to || !disk_.ignoresCase || foldCase(from) != foldCase(to)) return false;
    const auto first = platform::statFile(disk_.root + from);
    const auto second = platform::statFile(disk_.root + to);
    return first && second && first->ino == second->ino;
  }

  std::string destinationOf(const std::string& from) const {
    const std::string& given = order_.destination;
    std::string name = from.substr(from.rfind('/') + 1);
    if (given.empty()) return name;
    std::string to = given.substr(0, given.size() - given.ends_with('/'));
    if (whatIsAt(disk_.root + to) == OnDisk::folder && !areTwins(from, to)) return to + '/' + name;
    if (order_.sources.size() > 1 ||
        (given.ends_with('/') && whatIsAt(disk_.root + from) != OnDisk::folder)) {
      refuse(from, given, Code::NotFound, "there is no such folder");
    }
    return to;
  }

  void checkDestination(const std::string& from, const std::string& to, bool isFolder) {
    if (to == from || to.starts_with(from + '/'))
      refuse(from, to, Code::Invalid, "that would put it into itself");
    if (!platform::isUsablePath(to))
      refuse(from, to, Code::Invalid, "this system has no such names");
    anyFolderOf(to, [&](std::string_view folder) {
      const std::string name(folder);
      if (whatIsAt(disk_.root + name) != OnDisk::folder)
        refuse(from, to, Code::NotFound, "there is no folder '" + name + "'");
      if (const IndexEntry* entry = index_.find(folder); entry && entry->mode == kModeSubmodule)
        refuse(from, to, Code::Invalid, "'" + name + "' is a submodule");
      return false;
    });
    const OnDisk there = areTwins(from, to) ? OnDisk::nothing : whatIsAt(disk_.root + to);
    const bool mayGo = !isFolder && (there == OnDisk::file || there == OnDisk::link);
    if (there != OnDisk::nothing && !(mayGo && order_.force)) {
      refuse(from, to, Code::Exists, mayGo ? "that exists; `force` replaces it" : "that exists");
    }
    if (!renames_.emplace(to, from).second || !sources_.insert(from).second)
      refuse(from, to, Code::Invalid, "another source goes there too");
  }

  void add(const std::string& from, const std::string& to) {
    checkCancelled();
    const OnDisk kind =
        isBeyondLink(disk_.root, from) ? OnDisk::nothing : whatIsAt(disk_.root + from);
    EntrySpan tracked = index_.at(from);
    if (tracked.empty() || (kind == OnDisk::folder && tracked[0].mode != kModeSubmodule))
      tracked = index_.below(from + '/');
    if (tracked.empty()) refuse(from, to, Code::NotFound, "it is not tracked");
    for (const IndexEntry& entry : tracked) addEntry(entry, to + entry.path.substr(from.size()));
    checkDestination(from, to, kind == OnDisk::folder);
  }

  void addEntry(const IndexEntry& entry, const std::string& to) {
    const std::string& from = entry.path;
    if (entry.stage) refuse(from, to, Code::Unmerged, "it is in conflict");
    if (entry.skipsWorkTree || !rules_.includes(from) || !rules_.includes(to))
      refuse(from, to, Code::InvalidSpec, "one of them is outside the sparse checkout");
    if (isBeyondLink(disk_.root, from) || whatIsAt(disk_.root + from) == OnDisk::nothing)
      refuse(from, to, Code::NotFound, "there is no such file");
    checkPathIsSafe(to, entry.mode);
    entries_.emplace_back(from, entry).second.path = to;
    if (entry.mode != kModeSubmodule) return;
    listed_.add(from, to);
    noteGitDirs(from, to);
  }

  /** Of a submodule whose repository is elsewhere, and of the submodules in it. */
  void noteGitDirs(const std::string& from, const std::string& to) {
    std::vector<std::string> nested;
    withSubmodule(disk_.root + from, [&](Repo& inner) {
      // A repository that is inside the folder moves with it.
      const bool stays = std::ranges::none_of(order_.sources, [&](const std::string& source) {
        return inner.gitDir().starts_with(disk_.root + source + '/');
      });
      if (stays && !inner.location().isLinked()) gitDirs_.emplace_back(to, inner.gitDir());
      for (const IndexEntry& entry : loadIndex(inner, Extent::cone)) {
        if (entry.mode == kModeSubmodule &&
            !isBeyondLink(disk_.root, from + '/' + entry.path + '/'))
          nested.push_back('/' + entry.path);
      }
    });
    for (const std::string& path : nested) noteGitDirs(from + path, to + path);
  }

  Entries& index_;
  const MoveOrder& order_;
  const WorkFiles disk_;
  Sparsity rules_;
  GitmodulesEdits listed_;
  SortedPaths sources_;
  /** Each source, by its destination. */
  std::map<std::string, std::string> renames_;
  /** Each new entry, after its old path. */
  std::vector<std::pair<std::string, IndexEntry>> entries_;
  std::vector<std::pair<std::string, std::string>> gitDirs_;
};

Outcome movePaths(Repo& repo, const MoveOrder& order, CheckoutOptions options) {
  workTreeOf(repo, "moving files");
  return attempt([&](Outcome& /*outcome*/) {
    IndexLock lock(repo, Extent::cone);
    Renaming renaming(repo, lock.entries(), order);
    if (!order.dryRun) renaming.carryOut(lock, options.progress);
  });
}

}  // namespace

void registerMoving(Exports& exports) {
  exports.ordered("movePaths", kGiven<movePaths>);
}

}  // namespace craggy
