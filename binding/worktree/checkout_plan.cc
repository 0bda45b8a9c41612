#include "worktree/checkout_plan.h"

#include <filesystem>
#include <unordered_map>

#include "format/file_traits.h"
#include "format/lines.h"
#include "format/tree_format.h"
#include "index/file_stat.h"
#include "libgit2/owned.h"
#include "refs/revisions.h"
#include "runtime/cancel.h"
#include "worktree/untracked.h"

namespace craggy {
namespace {

std::optional<PathEntry> entryOf(const git_diff_file& file) {
  if (file.mode == 0) return std::nullopt;
  return PathEntry{file.id, file.mode};
}

bool isOnDisk(git_index* index) {
  const char* file = git_index_path(index);
  return file && platform::stampOf(file).exists();
}

Owned<git_diff> changesTo(Repo& repo, const std::optional<Oid>& baseline,
                          const CheckoutTarget& target, const PathMatcher& paths, uint32_t flags) {
  if (target.index) return stagedChanges(repo, baseline, target.index, paths, flags);
  git_diff_options options = paths.diffOptions();
  options.flags |= GIT_DIFF_INCLUDE_TYPECHANGE | flags;
  options.ignore_submodules = GIT_SUBMODULE_IGNORE_NONE;
  Owned<git_diff> diff;
  check(git_diff_tree_to_tree(out(diff), repo, lookupTree(repo, baseline).get(),
                              lookupTree(repo, target.tree).get(), &options));
  return diff;
}

/** Before the path is used on disk. */
void checkPath(std::string_view path, uint32_t mode) {
  while (!path.empty()) {
    const std::string_view name = takeUntil(path, '/');
    checkEntryName(name, path.empty() ? mode : uint32_t{kModeTree});
  }
}

bool hasMode(const std::optional<PathEntry>& entry, uint32_t mode) {
  return entry && entry->mode == mode;
}

/** One path: in the baseline, the target, the index, and on disk. */
struct Step {
  std::string path;
  std::optional<PathEntry> old;
  std::optional<PathEntry> wanted;
  bool isConflict = false;
  std::optional<PathEntry> staged;
  OnDisk onDisk = OnDisk::nothing;
  /** A file or a link that stands in place of one of its folders. */
  std::optional<std::string> above;

  bool isFile() const { return onDisk != OnDisk::nothing && onDisk != OnDisk::folder; }
  /** A link or a pipe that libgit2 would open, and so write through. */
  bool isOddFile() const {
    return onDisk == OnDisk::other || (onDisk == OnDisk::link && !hasMode(wanted, kModeLink));
  }
};

class Planner {
 public:
  Planner(Repo& repo, const std::string& root, const CheckoutTarget& target,
          const CheckoutOptions& options)
      : repo_(repo),
        root_(root),
        index_(indexOf(repo)->raw()),
        target_(target),
        isForced_(options.has("force")),
        clearsWay_(isForced_ && !options.has("updateOnly")),
        isElsewhere_(options.targetDirectory.has_value()),
        hasBaseline_(options.baseline.has_value()),
        guardsIndex_(!isForced_ && !isElsewhere_ && target.index != index_) {}

  CheckoutPlan plan(const CheckoutOptions& options, const PathMatcher& paths) {
    plan_.baseline = baselineOf(repo_, options);
    if (guardsIndex_) refuseUnmerged(paths);
    // Without an index file, libgit2 brings back missing files unasked.
    const bool restores = isForced_ || options.has("recreateMissing") || !isOnDisk(index_);
    const auto diff = changesTo(repo_, plan_.baseline, target_, paths,
                                restores ? GIT_DIFF_INCLUDE_UNMODIFIED : 0);
    forEachDelta(diff.get(), [&](const git_diff_delta& delta) {
      if (delta.status == GIT_DELTA_DELETED) leaving_.insert(delta.old_file.path);
    });
    forEachDelta(diff.get(), [&](const git_diff_delta& delta) {
      checkCancelled();
      consider(stepFor(delta));
    });
    for (const std::string& path : leaving_) {
      if (goesWithObstacle(path)) plan_.pretended[path] = std::nullopt;
    }
    keepSubmodules(diff.get(), paths);
    return std::move(plan_);
  }

 private:
  void refuseUnmerged(const PathMatcher& paths) const {
    auto unmerged = conflictedPaths(index_);
    std::erase_if(unmerged, [&](const std::string& path) { return !paths.matches(path); });
    if (!unmerged.empty()) failBlocked("the index has unresolved conflicts", std::move(unmerged));
  }

  void keepSubmodules(git_diff* diff, const PathMatcher& paths) {
    std::set<std::string>& kept = plan_.keptSubmodules;
    // When forced, the diff has all of the target's paths, and those that are only staged go too.
    if (isForced_) {
      forEachEntry(index_, [&](const git_index_entry& entry) {
        if (entry.mode == kModeSubmodule && paths.matches(entry.path)) kept.insert(entry.path);
      });
    }
    forEachDelta(diff, [&](const git_diff_delta& delta) {
      if (delta.status != GIT_DELTA_DELETED) {
        kept.erase(delta.old_file.path);
      } else if (delta.old_file.mode == kModeSubmodule) {
        kept.insert(delta.old_file.path);
      }
    });
    std::erase_if(kept, [&](const std::string& path) {
      return plan_.blocked.contains(path) || whatIsAt(root_ + path) != OnDisk::folder ||
             std::filesystem::is_empty(root_ + path);
    });
  }

  /** The first of the path's folders that is a link or a file on disk. */
  std::optional<std::string> obstacleAbove(const std::string& path) {
    for (size_t end = path.find('/'); end != std::string::npos; end = path.find('/', end + 1)) {
      const auto [known, isNew] = folders_.try_emplace(path.substr(0, end));
      if (isNew) known->second = whatIsAt(root_ + known->first);
      if (known->second == OnDisk::nothing) break;
      if (known->second != OnDisk::folder) return known->first;
    }
    return std::nullopt;
  }

  bool goesWithObstacle(const std::string& path) const {
    for (size_t end = path.find('/'); end != std::string::npos; end = path.find('/', end + 1)) {
      if (plan_.obstacles.contains(path.substr(0, end))) return true;
    }
    return plan_.obstacles.contains(path);
  }

  /** Whether the checkout leaves anything in a folder that a file is to replace. */
  bool keepsFiles(const std::string& folder) const {
    for (const auto& entry : std::filesystem::recursive_directory_iterator(root_ + folder)) {
      if (entry.is_directory() && !entry.is_symlink()) continue;
      if (!leaving_.contains(entry.path().string().substr(root_.size()))) return true;
    }
    return false;
  }

  /** Whether the index has a file above the path, or files under it, that the checkout keeps. */
  bool collidesInIndex(const std::string& path) const {
    for (size_t end = path.find('/'); end != std::string::npos; end = path.find('/', end + 1)) {
      const std::string above = path.substr(0, end);
      if (git_index_get_bypath(index_, above.c_str(), 0) && !leaving_.contains(above)) return true;
    }
    const std::string folder = path + "/";
    size_t at = 0;
    if (!found(git_index_find_prefix(&at, index_, folder.c_str()))) return false;
    for (; const git_index_entry* entry = git_index_get_byindex(index_, at); at++) {
      if (!std::string_view(entry->path).starts_with(folder)) break;
      if (!leaving_.contains(entry->path)) return true;
    }
    return false;
  }

  /** libgit2 would hash the file of that name in the work tree instead. */
  bool differsElsewhere(const std::string& path, const PathEntry& expected) const {
    Oid actual{};
    check(git_repository_hashfile(&actual, repo_, (root_ + path).c_str(), GIT_OBJECT_BLOB,
                                  path.c_str()));
    return actual != expected.oid;
  }

  bool isIgnored(const std::string& path) const {
    if (isElsewhere_) return false;
    if (!ignoreRules_) ignoreRules_.emplace(repo_, ignoreFiles(repo_, index_));
    return ignoreRules_->ignores(path, false);
  }

  Step stepFor(const git_diff_delta& delta) {
    Step step{.path = delta.old_file.path,
              .old = entryOf(delta.old_file),
              .isConflict = delta.status == GIT_DELTA_CONFLICTED};
    if (!step.isConflict) step.wanted = entryOf(delta.new_file);
    checkPath(step.path, step.wanted ? step.wanted->mode : uint32_t{kModeFile});
    if (const git_index_entry* entry = entrySpelled(index_, step.path)) {
      step.staged = {entry->id, entry->mode};
    }
    step.above = obstacleAbove(step.path);
    if (!step.above) step.onDisk = whatIsAt(root_ + step.path);
    if (step.isFile() && !step.staged && leavesInAnotherCase(step.path))
      step.onDisk = OnDisk::nothing;
    return step;
  }

  /** Whether what a file system that ignores case shows at the path is a tracked file that goes. */
  bool leavesInAnotherCase(const std::string& path) const {
    const git_index_entry* other = git_index_get_bypath(index_, path.c_str(), 0);
    if (!other || !leaving_.contains(other->path)) return false;
    const auto [here, there] = std::pair(statFile(root_ + path), statFile(root_ + other->path));
    return here && there && here->ino == there->ino;
  }

  /** After `git rm --cached`, not even a forced checkout removes the file. */
  bool isUntracked(const Step& step) const {
    return !isElsewhere_ && !hasBaseline_ && target_.index != index_ && !step.staged &&
           !isConflicted(index_, step.path.c_str());
  }

  bool losesStagedChange(const Step& step) const {
    if (step.staged != step.old && (step.isConflict || step.staged != step.wanted)) return true;
    if (step.staged) return false;
    // A file whose deletion is staged is untracked now.
    return step.wanted ? collidesInIndex(step.path) : step.old && step.isFile();
  }

  bool losesFile(const Step& step) const {
    if (step.above) return !leaving_.contains(*step.above);
    if (step.onDisk == OnDisk::folder) {
      return !hasMode(step.wanted ? step.wanted : step.old, kModeSubmodule) && !step.isConflict &&
             keepsFiles(step.path);
    }
    if (!step.isFile()) return false;
    if (step.isOddFile() && !hasMode(step.old, kModeLink)) return true;
    if (!step.old) return target_.index != index_ && !isIgnored(step.path);
    return isElsewhere_ && step.onDisk == OnDisk::file && differsElsewhere(step.path, *step.old);
  }

  /** What must go before the file can be written. */
  std::optional<std::string> obstacleTo(const Step& step) const {
    if (!step.wanted && !step.isConflict) return std::nullopt;
    if (step.above) return step.above;
    const bool isPlainFolder = step.onDisk == OnDisk::folder && step.wanted &&
                               !hasMode(step.wanted, kModeSubmodule) &&
                               whatIsAt(root_ + step.path + "/.git") == OnDisk::nothing;
    return isPlainFolder || step.isOddFile() ? std::optional(step.path) : std::nullopt;
  }

  void block(const Step& step) {
    plan_.blocked.insert(step.path);
    plan_.pretended[step.path] = step.wanted;
  }

  void consider(Step step) {
    const bool changes = step.isConflict || step.old != step.wanted;
    if (step.path == ".gitattributes" || step.path.ends_with("/.gitattributes")) {
      plan_.changesAttributes |= changes || step.staged != step.wanted ||
                                 step.onDisk != OnDisk::file ||
                                 differsElsewhere(step.path, step.wanted.value_or(PathEntry{}));
    }
    if (isForced_) {
      if (const auto obstacle = obstacleTo(step)) {
        if (!clearsWay_) return block(step);
        plan_.obstacles.insert(*obstacle);
        step.onDisk = OnDisk::nothing;
      }
      if (!step.wanted && !step.isConflict && isUntracked(step)) step.onDisk = OnDisk::nothing;
    } else if (!changes) {
      if (step.above) block(step);
    } else if (guardsIndex_ && !hasBaseline_ && step.staged && step.staged == step.wanted &&
               step.isFile()) {
      plan_.pretended[step.path] = step.wanted;  // It is staged as the target has it.
      return;
    } else if ((guardsIndex_ && losesStagedChange(step)) || losesFile(step)) {
      return block(step);
    }
    if (step.onDisk == OnDisk::folder && hasMode(step.wanted, kModeSubmodule) &&
        !hasMode(step.staged, kModeSubmodule) && (changes || isForced_) && keepsFiles(step.path)) {
      plan_.returningSubmodules[step.path] = *step.wanted;
      return;
    }
    if (step.wanted && !step.old && step.onDisk == OnDisk::folder)
      plan_.replacingFolders.push_back(step.path);
    if (!changes || !step.old) return;
    // A file that is gone has no changes to lose.
    const bool isReplaced = step.onDisk == OnDisk::folder && !hasMode(step.old, kModeSubmodule);
    if (step.onDisk == OnDisk::nothing || isReplaced) plan_.pretended[step.path] = std::nullopt;
    if (!step.wanted && !step.isConflict) plan_.dropped.push_back(step.path);
  }

  Repo& repo_;
  const std::string& root_;
  git_index* const index_;
  const CheckoutTarget& target_;
  const bool isForced_;
  const bool clearsWay_;
  const bool isElsewhere_;
  const bool hasBaseline_;
  const bool guardsIndex_;
  mutable std::optional<IgnoreRules> ignoreRules_;
  CheckoutPlan plan_;
  std::set<std::string> leaving_;
  std::unordered_map<std::string, OnDisk> folders_;
};

}  // namespace

std::vector<PathspecItem> itemsToOverwrite(git_index* index, const std::vector<std::string>& paths,
                                           bool areNames) {
  std::vector<PathspecItem> items;
  for (const std::string& path : paths) {
    const bool isName = areNames || (!path.starts_with('!') && entrySpelled(index, path));
    std::ranges::move(Pathspec::itemsOf({path}, isName), std::back_inserter(items));
  }
  return items;
}

std::optional<Oid> baselineOf(Repo& repo, const CheckoutOptions& options) {
  if (options.baseline) return resolveTree(repo, *options.baseline);
  if (options.targetDirectory) return std::nullopt;
  // With no index file, nothing has been checked out yet.
  const Index& index = *indexOf(repo);
  return index.hasFile() && !isOnDisk(index.raw()) ? std::nullopt : headTree(repo);
}

CheckoutPlan planCheckout(Repo& repo, const std::string& root, const CheckoutTarget& target,
                          const CheckoutOptions& options, const PathMatcher& paths) {
  return Planner(repo, root, target, options).plan(options, paths);
}

}  // namespace craggy
