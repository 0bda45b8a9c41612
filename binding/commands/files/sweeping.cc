#include "commands/files/sweeping.h"

#include <algorithm>

#include "runtime/cancel.h"
#include "worktree/checkout.h"

namespace craggy {
namespace {

class Sweeper {
 public:
  Sweeper(Repo& repo, const Entries& index, const SweepRules& rules)
      : repo_(repo),
        index_(index),
        rules_(rules),
        disk_(repo, index),
        lister_(repo),
        ignored_(repo, ignoreFiles(repo, index, disk_.root)),
        excludes_(rules.excludes, disk_.ignoresCase) {}

  Sweep run() {
    visitTracked("", false);
    std::ranges::sort(sweep_.shown);
    return std::move(sweep_);
  }

 private:
  bool isIgnored(const std::string& path, bool isFolder, bool isInIgnored) {
    if (isInIgnored) return true;
    // Where all files go, only the caller's own patterns keep one.
    const bool goesByFiles = !rules_.takesUntracked || !rules_.takesIgnored;
    const auto said = excludes_.decide(path, isFolder);
    return said ? *said : goesByFiles && ignored_.ignores(path, isFolder);
  }
  bool takes(bool isIgnored) const { return isIgnored != rules_.takesUntracked; }
  std::string spelled(const std::string& path) const {
    return disk_.ignoresCase ? index_.respelled(path) : path;
  }

  void visitTracked(const std::string& folder, bool isInIgnored) {
    checkCancelled();
    for (const auto& [name, kind] : lister_.list(disk_.root + folder)) {
      const std::string path = folder + name;
      const EntrySpan tracked = index_.at(spelled(path));
      if (kind != OnDisk::folder) {
        if (tracked.empty() && kind != OnDisk::other) visitFile(path, isInIgnored);
      } else if (!index_.below(spelled(path + '/')).empty()) {
        if (mayEnter(path)) visitTracked(path + '/', isIgnored(path, true, isInIgnored));
      } else if (tracked.empty() || tracked[0].mode != kModeSubmodule) {
        // As in git, a folder in the place of a tracked file does not go as a whole.
        visitUntracked(path, isInIgnored, rules_.takesFolders && tracked.empty());
      }
    }
  }

  bool mayEnter(const std::string& path) {
    return rules_.paths.mayMatchIn(path + '/') && !belongsToRepository(repo_, disk_.root + path);
  }

  /** Says whether it goes. */
  bool visitFile(const std::string& path, bool isInIgnored) {
    if (!rules_.paths.matches(path) || !takes(isIgnored(path, false, isInIgnored))) return false;
    sweep_.shown.push_back(path);
    sweep_.moves.push_back(deletionOf(path));
    return true;
  }

  /** What is to stay of an untracked folder, from least to most. */
  enum class Rest { nothing, repositories, files };

  Rest visitUntracked(const std::string& path, bool isInIgnored, bool mayGo) {
    checkCancelled();
    if (!rules_.paths.mayMatchIn(path + '/')) return Rest::files;
    const bool ignored = isIgnored(path, true, isInIgnored);
    if (belongsToRepository(repo_, disk_.root + path))
      return ignored && rules_.takesUntracked ? Rest::files : Rest::repositories;
    // It stays, and with it a folder above that holds only what is ignored.
    if (!rules_.takesUntracked && ignored && !rules_.takesFolders) return Rest::nothing;
    const bool isSkipped = rules_.takesUntracked && (ignored || !rules_.takesFolders);
    platform::Folder open(disk_.root + path);
    if (isSkipped || !open.isOpen()) return Rest::files;
    const size_t shownBefore = sweep_.shown.size();
    const size_t movesBefore = sweep_.moves.size();
    const std::vector<FolderEntry> entries = lister_.list(open);
    // Sockets and pipes go only with their folder.
    std::vector<std::string> specials;
    size_t repositories = 0;
    Rest rest = Rest::nothing;
    for (const auto& [name, kind] : entries) {
      std::string inner = path + '/' + name;
      if (kind == OnDisk::other) {
        specials.push_back(std::move(inner));
      } else if (kind == OnDisk::folder) {
        const Rest left = visitUntracked(inner, ignored, rules_.takesFolders);
        if (left == Rest::repositories && belongsToRepository(repo_, disk_.root + inner))
          repositories++;
        rest = std::max(rest, left);
      } else if (!visitFile(inner, ignored)) {
        rest = Rest::files;
      }
    }
    const bool isEmpty = specials.size() + repositories == entries.size();
    if (rest == Rest::files || (isEmpty && !takes(ignored)) || !rules_.paths.matches(path + '/'))
      return Rest::files;
    if (!mayGo) {
      sweep_.shown.resize(shownBefore);
      sweep_.moves.resize(movesBefore);
    } else if (rest == Rest::repositories) {
      // git prints no slash after a folder beside a repository.
      for (std::string& shown : std::span(sweep_.shown).subspan(shownBefore)) {
        if (shown.ends_with('/')) shown.pop_back();
      }
    } else {
      for (std::string& special : specials) sweep_.moves.push_back(deletionOf(std::move(special)));
      sweep_.moves.push_back(deletionOf(path));
      sweep_.shown.resize(shownBefore);
      sweep_.shown.push_back(path + '/');
    }
    return rest;
  }

  Repo& repo_;
  const Entries& index_;
  const SweepRules& rules_;
  const WorkFiles disk_;
  const FolderLister lister_;
  IgnoreRules ignored_;
  const RuleList excludes_;
  Sweep sweep_;
};

/** Its repository outlives its files, or goes with ours. */
bool isOurSubmodule(Repo& repo, const std::string& place) {
  bool isOurs = false;
  if (whatIsAt(place + "/.git") != OnDisk::file) return false;
  withSubmodule(place, [&](Repo& inner) {
    isOurs = !inner.location().isLinked() && inner.gitDir().starts_with(repo.gitDir());
  });
  return isOurs;
}

void addAllIn(Repo& repo, const std::string& folder, std::vector<Move>& moves,
              std::vector<std::string>& foreign) {
  checkCancelled();
  const std::string& root = *repo.workTree();
  for (const auto& [name, kind] : FolderLister(repo).list(root + folder)) {
    const std::string path = folder + name;
    moves.push_back(deletionOf(path));
    if (kind != OnDisk::folder) continue;
    if (belongsToRepository(repo, root + path)) {
      if (!isOurSubmodule(repo, root + path)) {
        foreign.push_back(path + '/');
        continue;
      }
      moves.push_back(deletionOf(path + "/.git"));
    }
    addAllIn(repo, path + '/', moves, foreign);
  }
}

}  // namespace

Sweep findSweep(Repo& repo, const Entries& index, const SweepRules& rules) {
  return Sweeper(repo, index, rules).run();
}

bool hasHiddenEdit(const WorkFiles& disk, const IndexEntry& entry) {
  if (!entry.skipsWorkTree || entry.isClosedFolder()) return false;
  const auto stat = platform::statFile(disk.root + entry.path);
  const uint32_t mode = stat ? disk.modeOf(*stat, entry.mode) : 0;
  if (!mode || mode == kModeTree) return false;
  std::vector<WorkFile> files{{entry.path, *stat, mode}};
  disk.hash(files);
  return files[0].oid != entry.oid;
}

std::vector<Move> movesToEmpty(Repo& repo, const std::string& folder) {
  std::vector<Move> moves;
  std::vector<std::string> foreign;
  addAllIn(repo, folder, moves, foreign);
  std::ranges::sort(foreign);
  if (!foreign.empty()) failBlocked("other repositories would be lost", std::move(foreign));
  return moves;
}

}  // namespace craggy
