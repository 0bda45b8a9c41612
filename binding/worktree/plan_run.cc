// Carries a plan out: removals, then folders, then files, and links last, so none is written
// through.
#include <algorithm>
#include <map>
#include <mutex>
#include <random>
#include <set>

#include "format/glob.h"
#include "format/lines.h"
#include "odb/blob_files.h"
#include "odb/needs.h"
#include "odb/objects.h"
#include "platform/platform.h"
#include "runtime/cancel.h"
#include "runtime/finishing.h"
#include "runtime/parallel.h"
#include "worktree/collisions.h"
#include "worktree/plan.h"

namespace craggy {

/** Changes to the disk that can be taken back. What they replace waits in a scratch folder. */
class UndoLog {
 public:
  explicit UndoLog(const std::string& root)
      : scratch_(root + ".craggy-apply-" + std::to_string(std::random_device()())) {
    platform::makeFolder(scratch_, 0700);
  }
  UndoLog(const UndoLog&) = delete;
  UndoLog& operator=(const UndoLog&) = delete;

  ~UndoLog() {
    for (; !steps_.empty(); steps_.pop_back()) {
      const auto& [place, kept] = steps_.back();
      try {
        if (isFinal && !kept.empty()) platform::removePath(kept);
        if (isFinal) continue;
        platform::removePath(place);
        if (kept.empty()) continue;
        platform::makeParents(place);
        platform::renameFile(kept, place);
      } catch (const Error&) {
        continue;  // The scratch folder stays, since it has the only copy of that file.
      }
    }
    platform::removeFolder(scratch_);
  }

  void putAside(const std::string& place) {
    if (whatIsAt(place) == OnDisk::nothing) return;
    const std::string kept = scratch_ + '/' + std::to_string(steps_.size());
    platform::renameFile(place, kept);
    steps_.emplace_back(place, kept);
  }
  void noteNew(const std::string& place) { steps_.emplace_back(place, ""); }

  bool isFinal = false;

 private:
  const std::string scratch_;
  std::vector<std::pair<std::string, std::string>> steps_;
};

class PlanRun {
 public:
  using Step = WorkTreePlan::Step;
  using Action = WorkTreePlan::Action;

  PlanRun(WorkTreePlan& plan, Reporter<FileProgress>& progress)
      : plan_(plan), options_(plan.options_), root_(plan.disk_.root), progress_(progress) {}

  void run(const std::function<void()>& then, const std::function<void()>& first) {
    for (Step& step : plan_.steps_) {
      if (step.action == Action::remove) removals_.push_back(&step.path);
      if (step.action == Action::write) writes_.push_back(&step);
    }
    for (const std::string& path : plan_.obstacles_) removals_.push_back(&path);
    foreseeing(
        plan_.repo_, [&] { prepare(); }, [&](Needs& needs) { addFiles(needs); });
    checkCancelled();
    if (first) first();
    finishEvenIfAborted();
    if (options_.root) platform::makeParents(root_ + "file");
    if (options_.isUndoable) undo_.emplace(root_);
    progress_.update({std::nullopt, 0, removals_.size() + writes_.size()});
    inParallel(removals_.size(), [&](Repo& /*helper*/, size_t at) {
      discard(root_ + *removals_[at]);
      advance();
    });
    arrangeFolders();
    writeFiles();
    stage();
    if (then) then();
    if (undo_) undo_->isFinal = true;
    progress_.flush();
  }

 private:
  /** Neighbours go to one thread, since a folder takes one new name at a time. */
  static constexpr size_t kWrittenTogether = 16;

  std::optional<std::string> attributeFile(const std::string& path) const {
    const Step* step = plan_.stepAt(path);
    if (!step || step->action == Action::skip || step->action == Action::block) {
      return options_.attributes(path);
    }
    if (step->content) return std::string(step->content->view());
    // A file that a sparse checkout leaves out counts all the same.
    auto stored = step->wanted;
    if (!stored && step->entries && !step->entries->empty())
      stored = step->entries->back().content();
    return stored ? readStoredRules(plan_.repo_, stored->oid, stored->mode) : std::nullopt;
  }

  /** Only the file system knows its limits, and it tells of them only in a folder that is there. */
  void checkLength(std::string_view path) const {
    constexpr size_t kAlwaysShortEnough = 128;
    if (path.size() <= kAlwaysShortEnough) return;
    platform::statFile(root_ + std::string(path));
    while (!path.empty()) platform::statFile(root_ + std::string(takeUntil(path, '/')));
  }

  /** Finds what would stop it halfway: an overlong name, a missing blob, a filter that may not run.
   */
  void prepare() {
    if (options_.attributes && !writes_.empty()) {
      converter_.emplace(plan_.repo_, [&](const std::string& path) { return attributeFile(path); });
    }
    for (Step* step : writes_) {
      checkCancelled();
      if (!step->found) checkLength(step->path);
      const auto& [oid, mode] = *step->wanted;
      if (mode == kModeSubmodule) continue;
      if (!step->content && !hasObject(plan_.repo_, oid)) readHeader(plan_.repo_, oid);
      if (!converter_ || mode == kModeLink) continue;
      Conversion conversion = converter_->of(step->path);
      conversion.checkMayRun();
      if (conversion.changesWorkTreeForm()) step->conversion = std::move(conversion);
    }
  }

  /** With the attributes that a sparse checkout leaves out, if they speak of a file to write. */
  void addFiles(Needs& needs) const {
    for (const Step* step : writes_) {
      if (!step->content && step->wanted->mode != kModeSubmodule) needs.add(step->wanted->oid);
    }
    if (!converter_) return;
    std::set<std::string_view> folders{""};
    for (const Step* step : writes_) {
      const std::string_view path = step->path;
      for (size_t end = 0; (end = path.find('/', end)) != path.npos;) {
        folders.insert(path.substr(0, ++end));
      }
    }
    for (const std::string_view folder : folders) {
      needs.attempt([&] { attributeFile(std::string(folder) + ".gitattributes"); });
    }
  }

  void inParallel(size_t count, const std::function<void(Repo&, size_t)>& body) {
    const size_t size = undo_ ? count + 1 : kWrittenTogether;
    const auto runBatch = [&](Repo& own, size_t batch) {
      for (size_t at = batch * size; at < std::min(count, (batch + 1) * size); at++) body(own, at);
    };
    parallelFor(plan_.repo_, (count + size - 1) / size, runBatch);
  }

  /** The paths are told in order, whichever of them has just been done. */
  void advance() {
    if (!progress_) return;
    const std::lock_guard lock(mutex_);
    const size_t at = done_++;
    progress_.update({at < removals_.size() ? *removals_[at] : writes_[at - removals_.size()]->path,
                      done_, removals_.size() + writes_.size()});
  }

  void discard(const std::string& place) {
    return undo_ ? undo_->putAside(place) : platform::removeFile(place);
  }

  /** The folders of one depth do not wait for each other. */
  static std::vector<std::vector<std::string_view>> byDepth(const auto& folders, auto order) {
    std::map<ptrdiff_t, std::vector<std::string_view>, decltype(order)> depths;
    for (const std::string_view folder : folders)
      depths[std::ranges::count(folder, '/')].push_back(folder);
    std::vector<std::vector<std::string_view>> levels;
    for (auto& [depth, level] : depths) levels.push_back(std::move(level));
    return levels;
  }

  /** Whether two may be one folder on some disks, whose spelling is then that of the first. */
  static bool mayShareFolders(const std::vector<std::string_view>& folders) {
    std::set<std::string> folded;
    return !std::ranges::all_of(folders, [&](std::string_view folder) {
      const auto isPlain = [](unsigned char byte) { return byte < 0x80; };
      return std::ranges::all_of(folder, isPlain) && folded.insert(foldCase(folder)).second;
    });
  }

  void arrangeFolders() {
    std::set<std::string_view> needed;
    std::set<std::string_view, std::greater<>> vacated(plan_.emptied_.begin(),
                                                       plan_.emptied_.end());
    const auto addFolders = [](auto& folders, std::string_view path) {
      for (size_t end = 0; (end = path.rfind('/')) != path.npos;) {
        if (!folders.insert(path = path.substr(0, end)).second) return;
      }
    };
    for (const Step* step : writes_) addFolders(needed, step->path);
    for (const Step& step : plan_.steps_) {
      if (options_.keepsFolders) break;
      const bool isGone = step.action == Action::none && step.old && step.above.empty() &&
                          step.care != Move::Care::onlyIndex;
      const bool wasSubmodule = step.entries && !step.wanted && plan_.emptied_.contains(step.path);
      if ((isGone && platform::isUsablePath(step.path)) || wasSubmodule ||
          step.action == Action::remove)
        addFolders(vacated, step.path);
    }
    std::erase_if(vacated, [&](std::string_view folder) {
      // A folder whose files leave may be a submodule's from now on.
      const Step* own = plan_.stepAt(folder);
      return needed.contains(folder) || (own && own->action == Action::keep);
    });
    for (const auto& level : byDepth(vacated, std::greater<>())) {
      inParallel(level.size(), [&](Repo& /*helper*/, size_t at) {
        platform::removeFolder(root_ + std::string(level[at]));
      });
    }
    for (const auto& level : byDepth(needed, std::less<>())) {
      const auto make = [&](std::string_view folder) { makeFolder(root_ + std::string(folder)); };
      if (plan_.disk_.ignoresCase && mayShareFolders(level)) {
        std::ranges::for_each(level, make);
      } else {
        inParallel(level.size(), [&](Repo& /*helper*/, size_t at) { make(level[at]); });
      }
    }
  }

  void makeFolder(const std::string& place) {
    if (platform::makeFolder(place,
                             options_.folderPermissions ? options_.folderPermissions : 0777)) {
      if (undo_) undo_->noteNew(place);
    } else if (whatIsAt(place) != OnDisk::folder) {
      fail(Code::Exists, Category::Checkout, "'" + place + "' is in the way of a folder");
    }
  }

  void writeFiles() {
    // Otherwise one would remove what another has just written.
    for (Step* step : stepsSharingFiles(plan_.disk_, writes_)) {
      if (options_.openFlags) break;
      discard(root_ + step->path);
      step->found.reset();
    }
    std::vector<Step*> together;
    std::vector<Step*> inTurn;
    std::vector<Step*> displaced;
    const auto attempt = [&](Repo& own, Step* step) {
      const bool isWritten = write(own, *step);
      advance();
      if (isWritten) return;
      const std::lock_guard lock(mutex_);
      displaced.push_back(step);
    };
    for (Step* step : writes_) {
      const bool waits =
          step->wanted->mode == kModeLink || (step->conversion && step->conversion->hasDriver());
      if (step->wanted->mode == kModeSubmodule) {
        attempt(plan_.repo_, step);
      } else {
        (waits ? inTurn : together).push_back(step);
      }
    }
    inParallel(together.size(), [&](Repo& own, size_t at) { attempt(own, together[at]); });
    std::stable_partition(inTurn.begin(), inTurn.end(),
                          [](Step* step) { return step->wanted->mode != kModeLink; });
    for (Step* step : inTurn) attempt(plan_.repo_, step);
    if (!displaced.empty()) settleCollisions(displaced);
  }

  /** A file that appeared since the plan was made stays, and shows as changed. */
  void settleCollisions(std::vector<Step*>& displaced) {
    const Collisions collisions(root_, writes_);
    std::ranges::sort(displaced, std::greater(), &Step::path);
    for (Step* step : displaced) {
      const auto losers = collisions.losersTo(*step);
      if (!losers) continue;
      for (Step* loser : losers->steps) loser->found.reset();
      for (const std::string& file : losers->files) discard(root_ + file);
      for (const std::string& folder : losers->folders) platform::removeFolder(root_ + folder);
      write(plan_.repo_, *step);
    }
  }

  /** False if its place is taken. */
  bool write(Repo& repo, Step& step) {
    const std::string place = root_ + step.path;
    const auto& [oid, mode] = *step.wanted;
    Bytes content = step.content.value_or(Bytes());
    auto large = !step.content && isRegularFile(mode) ? openLargeBlob(repo, oid) : std::nullopt;
    if (large && step.conversion && !step.conversion->spares(large->start)) large.reset();
    if (!large && !step.content && mode != kModeSubmodule)
      content = readObject(repo, oid, ObjectType::Blob).data;
    if (!large && step.conversion) content = step.conversion->toWorkTree(std::move(content), oid);
    const bool isLink = mode == kModeLink && plan_.disk_.hasLinks;
    const bool writesInPlace = options_.openFlags && isRegularFile(mode) && step.found &&
                               kindOnDisk(step.found->stat) == OnDisk::file;
    if (step.found && step.found->mode != kModeTree && !writesInPlace) discard(place);
    if (undo_ && whatIsAt(place) == OnDisk::nothing) undo_->noteNew(place);
    std::optional<platform::FileStat> stat;
    if (mode == kModeSubmodule) {
      makeFolder(place);
    } else if (isLink) {
      if (platform::makeLink(place, std::string(content.view()))) stat = platform::statFile(place);
    } else {
      const unsigned usual = mode == kModeExecutable ? 0777 : 0666;
      const platform::Pieces whole = [&](const platform::PieceSink& sink) { sink(content.view()); };
      stat = platform::writePieces(place, large ? large->pieces : whole,
                                   options_.filePermissions ? options_.filePermissions : usual,
                                   options_.openFlags);
    }
    step.found.reset();
    // With flags of the caller's, the file may hold more than the blob.
    if (stat && !options_.openFlags) step.found = WorkFile{.stat = *stat};
    return stat || mode == kModeSubmodule;
  }

  void stage() {
    IndexEdits edits(plan_.index_);
    for (Step& step : plan_.steps_) {
      if (!step.entries || step.action == Action::skip || step.action == Action::block) continue;
      const bool isFile = step.wanted && step.wanted->mode != kModeSubmodule && step.found;
      for (IndexEntry& entry : *step.entries) {
        if (!isFile || entry.stage || entry.content() != step.wanted) continue;
        entry.stat = step.found->stat;
        entry.isSettled = true;
      }
      edits.set(step.path, std::move(*step.entries));
    }
    plan_.index_.apply(std::move(edits));
  }

  WorkTreePlan& plan_;
  const PlanOptions& options_;
  const std::string& root_;
  Reporter<FileProgress>& progress_;
  std::vector<const std::string*> removals_;
  std::vector<Step*> writes_;
  std::optional<Converter> converter_;
  std::optional<UndoLog> undo_;
  std::mutex mutex_;
  size_t done_ = 0;
};

void WorkTreePlan::carryOut(Reporter<FileProgress>& progress, const std::function<void()>& then,
                            const std::function<void()>& first) {
  PlanRun(*this, progress).run(then, first);
}

}  // namespace craggy
