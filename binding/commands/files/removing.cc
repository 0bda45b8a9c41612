// `git rm`.
#include "commands/files/gitmodules_edits.h"
#include "commands/files/listing.h"
#include "commands/files/sweeping.h"
#include "commands/submodule_folders.h"
#include "index/closed_folders.h"
#include "refs/given_names.h"
#include "runtime/exports.h"
#include "worktree/submodules.h"

namespace craggy {
namespace {

struct RemoveOrder {
  std::vector<std::string> pathspec;
  bool disablePathspecMatch = false;
  bool cached = false;
  bool force = false;
  bool recursive = true;
  bool ignoreUnmatch = false;
  bool sparse = false;
  bool dryRun = false;

  void describe(auto& field) {
    field("pathspec", pathspec);
    field("disablePathspecMatch", disablePathspecMatch);
    field("cached", cached);
    field("force", force);
    field("recursive", recursive);
    field("ignoreUnmatch", ignoreUnmatch);
    field("sparse", sparse);
    field("dryRun", dryRun);
  }
};

class Removal {
 public:
  Removal(Repo& repo, Entries& index, const RemoveOrder& order)
      : repo_(repo), index_(index), order_(order), root_(*repo.workTree()), listed_(repo, index) {}

  std::vector<std::string> run(Reporter<FileProgress>& progress) {
    openFolders(repo_, index_, Pathspec::ofPatterns(order_.pathspec, order_.disablePathspecMatch));
    const Pathspec paths = pathsToOverwrite(index_, order_.pathspec, order_.disablePathspecMatch);
    select(paths);
    if (!order_.force) refuseLosses(paths);
    for (const std::string& path : chosen_) addMoves(path);
    WorkTreePlan plan(repo_, index_, std::move(moves_), {}, {});
    if (order_.dryRun) return chosen_;
    plan.carryOut(progress, nullptr, [&] { absorbRepositories(); });
    listed_.carryOut();
    return chosen_;
  }

 private:
  void select(const Pathspec& paths) {
    enum class Match { none, outside, inFolder, itself };
    std::vector<Match> matches(order_.pathspec.size());
    Sparsity rules = order_.sparse ? Sparsity() : Sparsity(repo_);
    for (const IndexEntry& entry : index_) {
      if (entry.isClosedFolder()) continue;
      const bool isOutside = !order_.sparse && (entry.skipsWorkTree || !rules.includes(entry.path));
      auto places = paths.patternsMatching(entry.path, entry.mode == kModeSubmodule);
      // A final slash asks for a folder.
      std::erase_if(places, [&](uint32_t place) {
        const std::string& given = order_.pathspec[place];
        return entry.mode != kModeSubmodule && given.ends_with('/') && given == entry.path + '/';
      });
      for (const uint32_t place : places) {
        const std::string& given = order_.pathspec[place];
        const bool isInFolder =
            given == "." || entry.path.starts_with(given.ends_with('/') ? given : given + '/');
        const Match match = isOutside    ? Match::outside
                            : isInFolder ? Match::inFolder
                                         : Match::itself;
        matches[place] = std::max(matches[place], match);
      }
      const bool isNew = chosen_.empty() || chosen_.back() != entry.path;
      if (!places.empty() && !isOutside && isNew) chosen_.push_back(entry.path);
    }
    for (size_t place = 0; place < matches.size(); place++) {
      const auto refuse = [&](Code code, const char* reason) {
        fail(code, Category::Index, "'" + order_.pathspec[place] + "' " + reason);
      };
      if (matches[place] == Match::inFolder && !order_.recursive)
        refuse(Code::Directory, "is a folder; `recursive` removes it");
      if (order_.ignoreUnmatch) continue;
      if (matches[place] == Match::none) refuse(Code::NotFound, "matches no tracked file");
      if (matches[place] == Match::outside)
        refuse(Code::InvalidSpec, "is outside the sparse checkout; `sparse` removes it");
    }
  }

  bool isSubmodule(const std::string& path) const {
    return std::ranges::count(index_.at(path), kModeSubmodule, &IndexEntry::mode) > 0;
  }
  OnDisk kindAt(const std::string& path) const {
    return isBeyondLink(root_, path) ? OnDisk::nothing : whatIsAt(root_ + path);
  }

  bool hasOwnChanges(const std::string& path, const IndexEntry& entry) const {
    const auto state = inspectSubmodule(root_ + path, SubmoduleIgnore::none);
    if (!state) return !platform::listDirectory(root_ + path).empty();
    return state->head != entry.oid || state->hasStaged || state->hasEdits || state->hasUntracked;
  }

  void refuseLosses(const Pathspec& paths) {
    std::set<std::string> staged;
    for (PathChange& change : stagedChanges(repo_, headTree(repo_), index_, paths)) {
      const IndexEntry* ours = index_.find(change.path, 2);
      if (!ours || ours->content() != change.old) staged.insert(std::move(change.path));
    }
    std::set<std::string> edited;
    const ScanOptions scan{.looksAtAssumedUnchanged = true, .looksAtSubmodules = false};
    for (WorkTreeChange& change : scanWorkTree(repo_, index_, paths, scan)) {
      edited.insert(std::move(change.path));
    }
    const WorkFiles disk(repo_, index_);
    std::vector<std::string> lost;
    for (const std::string& path : chosen_) {
      const OnDisk kind = kindAt(path);
      const bool isInner = kind == OnDisk::folder && isSubmodule(path);
      const IndexEntry* entry = index_.find(path);
      // Removing a file in conflict is how its deletion is accepted.
      if (!entry && isInner && !platform::listDirectory(root_ + path).empty())
        entry = index_.find(path, 2) ? index_.find(path, 2) : &index_.at(path).back();
      if (!entry || kind == OnDisk::nothing || (kind == OnDisk::folder && !isInner)) continue;
      const bool isEdited = isInner ? hasOwnChanges(path, *entry)
                                    : edited.contains(path) || hasHiddenEdit(disk, *entry);
      const bool isStaged = staged.contains(path);
      if (order_.cached ? isEdited && isStaged && !entry->isIntentToAdd : isEdited || isStaged)
        lost.push_back(path);
    }
    if (lost.empty()) return;
    failBlocked(
        order_.cached
            ? "staged content that is in neither HEAD nor the file would be lost"
            : "local changes would be lost; `cached` keeps the files, `force` discards them",
        std::move(lost));
  }

  void addMoves(const std::string& path) {
    const auto care = order_.cached ? Move::Care::onlyIndex : Move::Care::overwritesFile;
    moves_.push_back(
        Move{.path = path, .old = index_.at(path)[0].content(), .care = care}.staged());
    if (order_.cached) return;
    const bool isFolder = kindAt(path) == OnDisk::folder;
    if (!isSubmodule(path)) {
      if (isFolder) failBlocked("a folder stands in the place of a tracked file", {path});
      return;
    }
    moves_.back().old->mode = kModeSubmodule;
    const auto name = listed_.add(path, std::nullopt);
    if (!isFolder) return;
    if (whatIsAt(root_ + path + "/.git") == OnDisk::folder) {
      if (!name) failBlocked("repositories that .gitmodules does not name would be lost", {path});
      checkNoGitDir(repo_, *name);
      embedded_.emplace(*name, path);
    }
    std::ranges::move(movesToEmpty(repo_, path + '/'), std::back_inserter(moves_));
    if (!embedded_.contains(name.value_or(""))) moves_.push_back(deletionOf(path + "/.git"));
  }

  /** So that their history outlives their files. */
  void absorbRepositories() {
    for (const auto& [name, path] : embedded_) {
      absorbSubmodule(repo_, name, path);
      if (whatIsAt(root_ + path + "/.git") == OnDisk::folder) {
        fail(Code::Unsupported, Category::Submodule,
             "cannot move the repository of '" + path + "' to another file system");
      }
      platform::removeFile(root_ + path + "/.git");
    }
  }

  Repo& repo_;
  Entries& index_;
  const RemoveOrder& order_;
  const std::string root_;
  GitmodulesEdits listed_;
  std::vector<std::string> chosen_;
  std::vector<Move> moves_;
  /** The paths of the submodules that hold their own repositories, by name. */
  std::map<std::string, std::string> embedded_;
};

Listing removePaths(Repo& repo, const RemoveOrder& order, CheckoutOptions options) {
  workTreeOf(repo, "removing files");
  return attemptListing([&] {
    IndexLock lock(repo, Extent::cone);
    auto removed = Removal(repo, lock.entries(), order).run(options.progress);
    if (!order.dryRun) lock.commit();
    return removed;
  });
}

}  // namespace

void registerRemoving(Exports& exports) {
  exports.ordered("removePaths", kGiven<removePaths>);
}

}  // namespace craggy
