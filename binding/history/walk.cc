// A walk between calls: it filters what its order gives, and hands it over in batches.
#include <algorithm>
#include <chrono>

#include "format/file_traits.h"
#include "history/followed_file.h"
#include "history/tree_needs.h"
#include "history/walk_orders.h"
#include "odb/object_batch.h"
#include "refs/given_names.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

/** A walk that finds little hands over what it has after this long. */
constexpr std::chrono::milliseconds kPatience{50};

struct Batch {
  /** Object batches, or the bytes of the ids, or nothing: see `WalkOptions::output`. */
  std::vector<Bytes> buffers;
  size_t count = 0;
  bool isLast = false;

  void describe(auto& field) {
    field("buffers", buffers);
    field("count", count);
    field("isLast", isLast);
  }
};

class WalkRun {
 public:
  WalkRun(Repo& repo, WalkOptions options) : state_(repo, std::move(options)) {}

  WalkState& state() { return state_; }
  const WalkState& state() const { return state_; }

  /** Goes past the first `count` commits of the result. */
  void startAfter(Repo& repo, uint64_t count) {
    if (*state_.options.follow) followed_.emplace(state_.options.paths);
    order_ = orderFor(repo, state_);
    if (!state_.options.reverse) {
      while (count > 0 && !isOver_) count -= step(repo) ? 1 : 0;
      return;
    }
    while (!isOver_) {
      if (Node* node = step(repo)) reversed_.push_back(node);
    }
    reversed_.resize(reversed_.size() - std::min<uint64_t>(count, reversed_.size()));
  }

  Batch take(Repo& repo, size_t most) {
    std::vector<Object> commits;
    const bool onlyCounts = state_.options.output == "count";
    Batch batch;
    const auto deadline = std::chrono::steady_clock::now() + kPatience;
    for (size_t steps = 1; batch.count < most && (!isOver_ || !reversed_.empty()); steps++) {
      if (steps % 64 == 0 && !commits.empty() && std::chrono::steady_clock::now() > deadline) break;
      Node* node = reversed_.empty() ? step(repo) : reversed_.back();
      if (!reversed_.empty()) reversed_.pop_back();
      if (!node) continue;
      batch.count++;
      if (!onlyCounts)
        commits.push_back({node->oid, ObjectType::Commit, std::exchange(bytes_, {})});
    }
    state_.meter.flush();
    batch.isLast = isOver_ && reversed_.empty();
    if (state_.options.output == "commits") {
      batch.buffers = readBatch(repo, std::move(commits));
    } else {
      std::string ids;
      for (const Object& commit : commits) ids += rawOid(commit.oid);
      batch.buffers.emplace_back(std::move(ids));
    }
    return batch;
  }

 private:
  /** Looks at one commit, and gives it if it belongs in the result. */
  Node* step(Repo& repo) {
    checkCancelled();
    const WalkOptions& options = state_.options;
    Node* node = given_ < options.limit ? order_->next(repo) : nullptr;
    isOver_ = !node;
    if (!node) return nullptr;
    bytes_ = state_.takeBytes(node);
    const WalkState::Mark& mark = state_.marks[node];
    if (mark.isHidden || mark.isUnchanged || node->date > options.until) return nullptr;
    if (options.noMerges && node->parentCount > 1) return nullptr;
    if (followed_ && !followed_->isChangedBy(repo, state_, node)) return nullptr;
    if (skipped_ < options.offset) {
      skipped_++;
      return nullptr;
    }
    isOver_ = ++given_ == options.limit;
    return node;
  }

  WalkState state_;
  std::optional<FollowedFile> followed_;
  std::unique_ptr<WalkOrder> order_;
  Nodes reversed_;
  /** Those of the commit that `step` last looked at, if they are at hand. */
  Bytes bytes_;
  uint64_t skipped_ = 0;
  uint64_t given_ = 0;
  bool isOver_ = false;
};

/** A missing object ends a run in the middle of a step. The next run goes the same way again. */
class Walk final : public Resource {
 public:
  explicit Walk(WalkOptions options) : options_(std::move(options)) {}

  size_t nativeSize() const override { return run_ ? run_->state().marks.memory() : 0; }

  Batch take(Repo& repo, size_t most, const Reporter<WalkProgress>& progress) {
    const bool starts = !run_;
    if (starts) options_.tips = std::move(run_.emplace(repo, options_).state().pinnedTips);
    run_->state().meter.reportTo(progress);
    const auto advance = [&] {
      if (starts) run_->startAfter(repo, handed_);
      return run_->take(repo, most);
    };
    Batch batch = foreseeing(repo, advance, [&](Needs& needs) {
      const auto graph = run_->state().graph;
      const Nodes tips = run_->state().tips;
      run_.reset();
      addTreesOfHistory(repo, needs, *graph, tips);
    });
    handed_ += batch.count;
    return batch;
  }

 private:
  WalkOptions options_;
  std::optional<WalkRun> run_;
  uint64_t handed_ = 0;
};

struct Started {
  /** Null if the first batch is the last. */
  std::unique_ptr<Walk> walk;
  Batch batch;

  void describe(auto& field) {
    field("walk", walk);
    field("batch", batch);
  }
};

Started walkStart(Repo& repo, WalkOptions options, uint64_t most,
                  const Reporter<WalkProgress>& progress) {
  Started started{std::make_unique<Walk>(std::move(options))};
  started.batch = started.walk->take(repo, most, progress);
  if (started.batch.isLast) started.walk.reset();
  return started;
}

Batch walkNext(Repo& repo, Walk& walk, uint64_t most, const Reporter<WalkProgress>& progress) {
  return walk.take(repo, most, progress);
}

}  // namespace

void registerWalk(Exports& exports) {
  exports.read("walkStartShort", kGiven<walkStart>);
  exports.longRead("walkStart", kGiven<walkStart>);
  exports.longRead("walkNext", walkNext, OnCache::asItIs);
}

}  // namespace craggy
