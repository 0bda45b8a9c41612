// Looks at the disk, and decides for each move whether it can be made without losing anything.
#include "worktree/plan.h"

#include <algorithm>
#include <unordered_map>

#include "format/glob.h"
#include "index/index_trees.h"
#include "platform/macos.h"
#include "platform/path_names.h"
#include "runtime/cancel.h"
#include "runtime/parallel.h"
#include "runtime/text.h"
#include "worktree/untracked.h"

namespace craggy {

class PlanCheck {
 public:
  using Step = WorkTreePlan::Step;
  using Action = WorkTreePlan::Action;
  using Care = Move::Care;

  explicit PlanCheck(WorkTreePlan& plan) : plan_(plan), disk_(plan.disk_), index_(plan.index_) {}

  void run() {
    checkPaths();
    look();
    for (Step& step : plan_.steps_) {
      step.action = plan_.blocked_.contains(step.path) ? Action::block : decide(step);
      if (plan_.options_.onlyUpdates && step.action != Action::block) limitToUpdates(step);
    }
    // Only now is it known which files make room by leaving.
    for (Step& step : plan_.steps_) {
      checkCancelled();
      // As in git, nothing may be where a file is to be absent whose deletion is staged.
      const bool mustBeClear = !step.old && step.care == Care::refuses;
      if (step.action == Action::write || (step.action == Action::none && mustBeClear))
        makeRoom(step);
      if (step.action == Action::block) plan_.blocked_.insert(step.path);
    }
  }

 private:
  static constexpr size_t kLookedAtTogether = 64;

  static bool overwrites(const Step& step) {
    return step.care == Care::overwritesFile || step.care == Care::overwritesAll;
  }
  static Action refusal(const Step& step) {
    return step.care == Care::skips ? Action::skip : Action::block;
  }
  static bool isSubmodule(const std::optional<PathEntry>& entry) {
    return entry && entry->mode == kModeSubmodule;
  }

  /** Before any of them is used on disk. */
  void checkPaths() const {
    std::string_view lastFolder;
    for (const Step& step : plan_.steps_) {
      const std::string_view path = step.path;
      const std::string_view folder = path.substr(0, path.rfind('/') + 1);
      const size_t checked = folder == lastFolder ? folder.size() : 0;
      // An untracked file that is only to go was found in a listing, whatever its name.
      if (!step.old && !step.wanted && !step.entries) continue;
      checkPathIsSafe(path.substr(checked), step.wanted ? step.wanted->mode : kModeFile);
      lastFolder = folder;
      if (!step.wanted || step.care == Care::onlyIndex) continue;
      const auto refuse = [&](const char* reason) {
        fail(Code::Invalid, Category::Checkout, "cannot write '" + step.path + "': " + reason);
      };
      if (!platform::isUsablePath(path)) refuse("this system has no such names");
      // APFS has no such names, and HFS+ would spell them otherwise.
      if (platform::kIsMacOs && !isUtf8(path)) refuse("macOS has only names in UTF-8");
      const std::string inside = step.path + '/';
      for (auto other = std::ranges::lower_bound(plan_.steps_, inside, {}, &Move::path);
           other != plan_.steps_.end() && other->path.starts_with(inside); ++other) {
        if (other->wanted) refuse("it is to be both a file and a folder");
      }
    }
  }

  /** Says whether all of the step's folders are there, and notes what is in the place of one. */
  bool lookAbove(Step& step) {
    return !anyFolderOf(step.path, [&](std::string_view folder) {
      const auto [known, isNew] = folders_.try_emplace(folder);
      if (isNew) known->second = kindOnDisk(platform::statFile(disk_.root + std::string(folder)));
      if (known->second != OnDisk::folder && known->second != OnDisk::nothing) step.above = folder;
      return known->second != OnDisk::folder;
    });
  }

  void look() {
    std::vector<Step*> reachable;
    for (Step& step : plan_.steps_) {
      // A name that this system lacks is not on the disk, and would lead to another file.
      if (step.old && !platform::isUsablePath(step.path)) continue;
      if (step.care != Care::onlyIndex && lookAbove(step)) reachable.push_back(&step);
    }
    const size_t batches = (reachable.size() + kLookedAtTogether - 1) / kLookedAtTogether;
    parallelFor(plan_.repo_, batches, [&](Repo& /*helper*/, size_t batch) {
      const size_t end = std::min(reachable.size(), (batch + 1) * kLookedAtTogether);
      for (size_t at = batch * kLookedAtTogether; at < end; at++) lookAt(*reachable[at]);
    });
    std::erase_if(reachable, [&](const Step* step) { return !mustBeRead(*step); });
    std::vector<WorkFile> files;
    for (const Step* step : reachable) files.push_back(*step->found);
    disk_.hash(files);
    for (size_t at = 0; at < files.size(); at++) reachable[at]->found->oid = files[at].oid;
  }

  void lookAt(Step& step) const {
    const auto stat = platform::statFile(disk_.root + step.path);
    if (!stat) return;
    const IndexEntry* entry = index_.find(step.path);
    const uint32_t tracked = step.old ? step.old->mode : entry ? entry->mode : 0;
    step.found = {step.path, *stat, disk_.modeOf(*stat, tracked)};
    if (entry && disk_.isFresh(*entry, *stat)) step.found->oid = entry->oid;
  }

  bool mustBeRead(const Step& step) const {
    if (!step.old || !step.found || step.found->oid) return false;
    if (!step.found->mode || step.found->mode == kModeTree) return false;
    return !overwrites(step) || (step.old == step.wanted && !isKnownToDiffer(step, step.old));
  }

  /** As in git, a new size is a change even if a filter would undo it. */
  bool isKnownToDiffer(const Step& step, const std::optional<PathEntry>& content) const {
    const IndexEntry* entry = index_.find(step.path);
    return entry && entry->content() == content && disk_.isResized(*entry, step.found->stat);
  }

  bool holds(const Step& step, const std::optional<PathEntry>& content) const {
    return content && step.found->oid == content->oid &&
           disk_.modeOf(step.found->stat, content->mode) == content->mode &&
           !isKnownToDiffer(step, content);
  }

  Action decide(Step& step) {
    if (step.care == Care::onlyIndex) return Action::none;
    const bool wasFile = step.old && !isSubmodule(step.old);
    const bool isTracked = !index_.at(step.path).empty();
    if (!step.found) {
      const bool isHidden = step.old && isTracked && !step.above.empty();
      if (isHidden && !overwrites(step) && !leaves(std::string(step.above))) return refusal(step);
      return step.wanted ? Action::write : Action::none;
    }
    if (step.found->mode == kModeTree) {
      if (wasFile && isTracked && !overwrites(step)) return refusal(step);
      if (isSubmodule(step.wanted)) return Action::keep;
      if (step.wanted) return Action::write;
      if (!wasFile && !plan_.options_.onlyUpdates) plan_.emptied_.insert(step.path);
      return Action::none;
    }
    const bool mayBeDone = step.old && (step.old == step.wanted || !plan_.options_.refusesSameEdit);
    if (holds(step, step.wanted) && (mayBeDone || overwrites(step))) {
      // Even where core.fileMode says not to look at it, a new mode is written.
      return step.found->mode == step.wanted->mode ? Action::keep : Action::write;
    }
    if (holds(step, step.old) || overwrites(step)) {
      return step.wanted ? Action::write : Action::remove;
    }
    if (step.old) return refusal(step);
    // The file is untracked. Whether it may be in the way is for `makeRoom` to say.
    return step.wanted ? Action::write : Action::none;
  }

  static void limitToUpdates(Step& step) {
    if (step.action == Action::keep) return;
    const bool updates = step.action == Action::write && step.found &&
                         !((step.found->mode ^ step.wanted->mode) & kFileKindBits);
    if (!updates) step.action = Action::skip;
  }

  /** The step of the file that is at this path, which it may spell in another case. */
  const Step* ownerOf(const std::string& path) {
    const Step* step = plan_.stepAt(path);
    if (step && step->old) return step;
    if (!disk_.ignoresCase) return step;
    const Step* other = plan_.stepAt(index_.respelled(path));
    if (!other || !other->found) return step;
    const auto here = platform::statFile(disk_.root + path);
    return here && here->ino == other->found->stat.ino ? other : step;
  }

  bool leaves(const std::string& path) {
    const Step* step = ownerOf(path);
    return step && step->action == Action::remove;
  }

  /** Whether the file is a tracked one in another case, and so is stored as it is. */
  bool isUnchangedTwin(const Step& step) const {
    if (!disk_.ignoresCase || !step.found) return false;
    const IndexEntry* twin = index_.find(index_.respelled(step.path));
    if (!twin || twin->path == step.path || twin->isIntentToAdd) return false;
    const auto stat = platform::statFile(disk_.root + twin->path);
    if (!stat || stat->ino != step.found->stat.ino) return false;
    if (disk_.isFresh(*twin, *stat)) return true;
    std::vector<WorkFile> files{{twin->path, *stat, twin->mode}};
    disk_.hash(files);
    return files[0].oid == twin->oid;
  }

  bool isExpendable(const std::string& path, OnDisk kind) {
    if (!plan_.options_.overwritesIgnored || kind != OnDisk::file) return false;
    if (!index_.at(disk_.ignoresCase ? index_.respelled(path) : path).empty()) return false;
    if (!ignored_) ignored_.emplace(plan_.repo_, ignoreFiles(plan_.repo_, index_, disk_.root));
    return ignored_->ignores(path, false);
  }

  bool isInAnotherRepository(const std::string& path) {
    return index_.at(path).empty() && anyFolderOf(path, [&](std::string_view folder) {
             return belongsToRepository(plan_.repo_, disk_.root + std::string(folder));
           });
  }

  /** What stands between a step and its place. */
  struct Room {
    std::vector<std::string> files;
    std::vector<std::string> folders;
    std::vector<std::string> strangers;
    /** For a path that is blocked itself, and so is the one to name. */
    bool waits = false;
  };

  void clearFile(const Step& step, const std::string& path, OnDisk kind, Room& room) {
    const Step* owner = ownerOf(path);
    if (owner && owner->action == Action::remove) return;
    if (owner && owner != &step && owner->action == Action::block) {
      room.waits = true;
      return;
    }
    const bool mayGo = step.care == Care::overwritesAll ||
                       (path == step.path && (overwrites(step) || isUnchangedTwin(step))) ||
                       (step.care == Care::refuses && isExpendable(path, kind));
    if (!mayGo || isInAnotherRepository(path)) room.strangers.push_back(path);
    if (path != step.path) room.files.push_back(path);
  }

  void clearFolder(const Step& step, const std::string& folder, Room& room) {
    checkCancelled();
    platform::Folder open(disk_.root + folder);
    if (!open.isOpen() || belongsToRepository(plan_.repo_, open.path())) {
      return room.strangers.push_back(folder + '/');
    }
    room.folders.push_back(folder);
    for (const auto& [name, kind] : FolderLister(plan_.repo_).list(open)) {
      if (kind == OnDisk::folder) {
        clearFolder(step, folder + '/' + name, room);
      } else {
        clearFile(step, folder + '/' + name, kind, room);
      }
    }
  }

  void makeRoom(Step& step) {
    Room room;
    if (!step.above.empty()) {
      clearFile(step, std::string(step.above), folders_.at(step.above), room);
    } else if (step.found && step.found->mode == kModeTree) {
      clearFolder(step, step.path, room);
    } else if (step.found && !step.old) {
      clearFile(step, step.path, kindOnDisk(step.found->stat), room);
    }
    if (!room.strangers.empty() || room.waits) {
      step.action = room.strangers.empty() ? Action::skip : refusal(step);
      if (step.action == Action::block)
        plan_.strangers_.insert(room.strangers.begin(), room.strangers.end());
      return;
    }
    if (!step.wanted) return;
    plan_.obstacles_.insert(room.files.begin(), room.files.end());
    plan_.emptied_.insert(room.folders.begin(), room.folders.end());
  }

  WorkTreePlan& plan_;
  const WorkFiles& disk_;
  const Entries& index_;
  std::unordered_map<std::string_view, OnDisk> folders_;
  std::optional<IgnoreRules> ignored_;
};

WorkTreePlan::WorkTreePlan(Repo& repo, Entries& index, std::vector<Move> moves,
                           std::set<std::string> blocked, PlanOptions options)
    : repo_(repo),
      index_(index),
      options_(std::move(options)),
      disk_(repo, index, options_.root),
      blocked_(std::move(blocked)) {
  if (!std::ranges::is_sorted(moves, {}, &Move::path)) std::ranges::sort(moves, {}, &Move::path);
  steps_.reserve(moves.size());
  for (Move& move : moves) steps_.push_back({std::move(move)});
  PlanCheck(*this).run();
}

const WorkTreePlan::Step* WorkTreePlan::stepAt(std::string_view path) const {
  const auto step = std::ranges::lower_bound(steps_, path, std::less(), &Move::path);
  return step != steps_.end() && step->path == path ? &*step : nullptr;
}

}  // namespace craggy
