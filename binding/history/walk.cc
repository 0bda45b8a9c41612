// A walk between calls: it filters what its order gives, and hands it over in batches.
#include <algorithm>
#include <chrono>

#include "format/file_traits.h"
#include "history/change_filter.h"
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
constexpr size_t kMostAhead = 128;
constexpr size_t kChangedBytesABatch = 4 << 20;

struct Batch {
  /** Object batches, or the bytes of the ids, or nothing: see `WalkOptions::output`. */
  std::vector<Bytes> buffers;
  /** With `givesChangedLines`, one for each commit. */
  std::vector<Bytes> changedLines;
  size_t count = 0;
  bool isLast = false;

  void describe(auto& field) {
    field("buffers", buffers);
    field("changedLines", changedLines);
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
    if (ChangeFilter::isWanted(state_.options)) filter_.emplace(repo, state_.options);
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
    size_t changedBytes = 0;
    const auto deadline = std::chrono::steady_clock::now() + kPatience;
    for (size_t steps = 1; batch.count < most && (!isOver_ || !reversed_.empty()); steps++) {
      if (steps % 64 == 0 && !commits.empty() && std::chrono::steady_clock::now() > deadline) break;
      Node* node = reversed_.empty() ? step(repo) : reversed_.back();
      if (!reversed_.empty()) reversed_.pop_back();
      if (!node) continue;
      batch.count++;
      if (!onlyCounts)
        commits.push_back({node->oid, ObjectType::Commit, std::exchange(bytes_, {})});
      if (!state_.options.givesChangedLines) continue;
      changedBytes += batch.changedLines.emplace_back(std::move(changedLines_)).size();
      if (changedBytes > kChangedBytesABatch) break;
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
  /** Looks at one commit, by all the rules but those on its changes. Nothing after the last. */
  std::optional<WalkCandidate> look(Repo& repo) {
    checkCancelled();
    const WalkOptions& options = state_.options;
    Node* node = order_->next(repo);
    if (!node) return std::nullopt;
    WalkCandidate seen{node, state_.takeBytes(node)};
    const WalkState::Mark& mark = state_.marks[node];
    if (mark.isHidden || mark.isUnchanged || node->date > options.until) return seen;
    if (options.noMerges && node->parentCount > 1) return seen;
    if (node->parentCount < options.minParents || node->parentCount > options.maxParents)
      return seen;
    seen.passes = !followed_ || followed_->isChangedBy(repo, state_, node);
    if (seen.passes && followed_ && filter_) seen.followed = followed_->paths();
    return seen;
  }

  /** As `look`, by every rule. Changes are judged for many commits at once. */
  std::optional<WalkCandidate> lookAtChanges(Repo& repo) {
    if (ahead_.empty()) {
      aheadCount_ = std::min(2 * aheadCount_, kMostAhead);
      while (ahead_.size() < aheadCount_) {
        auto seen = look(repo);
        if (!seen) break;
        // As in git, a merge has changes only against its first parent, and only on request.
        const bool hasChanges = seen->node->parentCount < 2 || state_.options.firstParent;
        if (std::exchange(seen->passes, false) && hasChanges) ahead_.push_back(std::move(*seen));
      }
      if (ahead_.empty()) return std::nullopt;
      filter_->judge(repo, *state_.graph, ahead_);
    }
    WalkCandidate first = std::move(ahead_.front());
    ahead_.pop_front();
    return first;
  }

  /** Looks at one commit, and gives it if it belongs in the result. */
  Node* step(Repo& repo) {
    const WalkOptions& options = state_.options;
    auto seen = given_ >= options.limit ? std::nullopt : filter_ ? lookAtChanges(repo) : look(repo);
    isOver_ = !seen;
    if (!seen || !seen->passes) return nullptr;
    Node* node = seen->node;
    bytes_ = std::move(seen->bytes);
    changedLines_ = std::move(seen->changedLines);
    if (skipped_ < options.offset) {
      skipped_++;
      return nullptr;
    }
    isOver_ = ++given_ == options.limit;
    return node;
  }

  WalkState state_;
  std::optional<FollowedFile> followed_;
  std::optional<ChangeFilter> filter_;
  std::deque<WalkCandidate> ahead_;
  size_t aheadCount_ = 4;
  std::unique_ptr<WalkOrder> order_;
  Nodes reversed_;
  /** Those of the commit that `step` last looked at, if they are at hand. */
  Bytes bytes_;
  std::string changedLines_;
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
    options_.all = false;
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
