// Works in rounds. In each, one thread explores history ahead of the lines while all compare the
// versions that the round before found; then the lines move as far as those comparisons let them.
#include "history/blame.h"

#include <algorithm>
#include <mutex>

#include "diff/content.h"
#include "diff/textconv.h"
#include "history/likely_lines.h"
#include "runtime/cancel.h"
#include "runtime/parallel.h"

namespace craggy {
namespace {

// Rounds start small, so that blaming a few recent lines does little in vain.
constexpr size_t kFirstRoundDiffs = 2;
constexpr size_t kMostRoundDiffs = 96;
constexpr size_t kOriginsPerDiff = 32;

/** Each version is compared twice in a row: with its child, and with its parent. */
class RecentBlobs {
 public:
  Bytes read(Repo& repo, const Origin& origin, const BlameRules& rules) {
    const Oid& oid = origin.file.oid;
    // What a program makes of a blob depends on its path.
    const OriginPath* path = rules.textconv ? origin.path : nullptr;
    std::unique_lock lock(mutex_);
    for (const Blob& blob : blobs_) {
      if (blob.oid == oid && blob.path == path) return blob.data;
    }
    lock.unlock();
    const Blob blob{oid, path, readOrigin(repo, origin, rules)};
    lock.lock();
    blobs_.push_back(blob);
    size_ += blob.data.size();
    for (; blobs_.size() > 32 || (size_ > 16 << 20 && blobs_.size() > 1); blobs_.pop_front()) {
      size_ -= blobs_.front().data.size();
    }
    return blob.data;
  }

 private:
  struct Blob {
    Oid oid;
    const OriginPath* path;
    Bytes data;
  };

  std::mutex mutex_;
  std::deque<Blob> blobs_;
  size_t size_ = 0;
};

class Tracer {
 public:
  Tracer(CommitGraph& graph, Origins& origins, const BlameRules& rules)
      : graph_(graph), origins_(origins), rules_(rules) {}

  std::vector<BlamedRun> run(Repo& repo, Origin* start, Reporter<StepProgress>& progress) {
    size_t total = 0;
    for (const LineRun& run : start->lines) total += run.count;
    holders_ = {start};
    for (size_t diffs = kFirstRoundDiffs; !holders_.empty();
         diffs = std::min(2 * diffs, kMostRoundDiffs)) {
      plan();
      parallelFor(repo, 1 + comparisons_.size(), [&](Repo& own, size_t task) {
        task == 0 ? explore(own, diffs) : compare(own, comparisons_[task - 1]);
      });
      moveLines(repo);
      progress.update({blamedLines_, total});
    }
    progress.flush();
    return std::move(blamed_);
  }

 private:
  struct Comparison {
    const Origin* origin;
    Origin::Source* source;
  };

  void reach(Origin* origin, MaxQueue<Origin*>& queue) const {
    if (std::exchange(origin->seenInRound, round_) != round_)
      queue.push(origin, origin->commit->date);
  }

  /** Lists the work ahead of the lines, which leaves out branches that no line can reach now. */
  void plan() {
    round_++;
    comparisons_.clear();
    unexplored_ = {};
    MaxQueue<Origin*> queue;
    for (Origin* holder : holders_) reach(holder, queue);
    while (!queue.empty()) {
      Origin* origin = queue.pop();
      if (!origin->isExplored) unexplored_.push(origin, origin->commit->date);
      for (Origin::Source& source : origin->sources) {
        if (!source.changes && !source.failure) comparisons_.push_back({origin, &source});
        reach(source.origin, queue);
      }
    }
  }

  void explore(Repo& repo, size_t mostDiffs) {
    size_t diffs = 0;
    for (size_t count = 0;
         !unexplored_.empty() && diffs < mostDiffs && count < kOriginsPerDiff * mostDiffs;
         count++) {
      checkCancelled();
      Origin* origin = unexplored_.pop();
      try {
        origins_.explore(repo, *origin);
      } catch (const Error&) {
        origin->failure = std::current_exception();
      }
      for (const Origin::Source& source : origin->sources) {
        if (!source.changes) diffs++;
        if (!source.origin->isExplored) reach(source.origin, unexplored_);
      }
    }
  }

  void compare(Repo& repo, const Comparison& comparison) {
    try {
      const Bytes after = blobs_.read(repo, *comparison.origin, rules_);
      const Bytes before = blobs_.read(repo, *comparison.source->origin, rules_);
      comparison.source->changes = diffLines(&repo, before.view(), after.view(), rules_.diff);
    } catch (const Error&) {
      comparison.source->failure = std::current_exception();
    }
  }

  void moveLines(Repo& repo) {
    MaxQueue<Origin*> queue;
    for (Origin* holder : std::exchange(holders_, {})) queue.push(holder, holder->commit->date);
    const auto isPending = [](const Origin::Source& source) {
      return !source.changes && !source.failure;
    };
    while (!queue.empty()) {
      checkCancelled();
      Origin* origin = queue.pop();
      if (!origin->isExplored ||
          std::any_of(origin->sources.begin(), origin->sources.end(), isPending)) {
        holders_.push_back(origin);
      } else {
        passOn(repo, *origin, queue);
      }
    }
  }

  /** As `takeUnchanged`, for the changed lines that resemble one of the source's. */
  std::vector<LineRun> takeLikely(Repo& repo, std::vector<LineRun>& runs, const Origin& origin,
                                  const Origin::Source& source) {
    std::vector<LineRun> lines;
    std::vector<uint32_t> wanted;
    for (const LineRun& run : std::exchange(runs, {})) {
      for (uint32_t at = 0; at < run.count; at++) {
        lines.push_back({run.finalStart + at, run.start + at, 1});
        wanted.push_back(run.start + at);
      }
    }
    std::ranges::sort(wanted);
    const auto sources =
        likelyOldLines(blobs_.read(repo, *source.origin, rules_).view(),
                       blobs_.read(repo, origin, rules_).view(), *source.changes, wanted);
    std::vector<LineRun> taken;
    for (const LineRun& line : lines) {
      const auto found = sources.find(line.start);
      if (found == sources.end()) runs.push_back(line);
      if (found != sources.end()) taken.push_back({line.finalStart, found->second, 1});
    }
    return taken;
  }

  void passOn(Repo& repo, Origin& origin, MaxQueue<Origin*>& queue) {
    if (origin.failure) std::rethrow_exception(origin.failure);
    if (origin.hops > graph_.nodeCount()) failCycle(origin.commit);
    const auto pass = [&](Origin& heir, const std::vector<LineRun>& passed) {
      if (passed.empty()) return;
      heir.hops = std::max(heir.hops, origin.hops + 1);
      if (heir.lines.empty()) queue.push(&heir, heir.commit->date);
      heir.lines.insert(heir.lines.end(), passed.begin(), passed.end());
    };
    std::vector<LineRun> runs = std::exchange(origin.lines, {});
    for (const Origin::Source& source : origin.sources) {
      if (runs.empty()) break;
      if (source.failure) std::rethrow_exception(source.failure);
      pass(*source.origin, takeUnchanged(runs, *source.changes));
    }
    for (const Origin::Source& source : origin.sources) {
      if (runs.empty() || !rules_.ignored.contains(origin.commit->oid)) break;
      pass(*source.origin, takeLikely(repo, runs, origin, source));
    }
    for (const LineRun& run : runs) {
      blamed_.push_back({run, &origin});
      blamedLines_ += run.count;
    }
  }

  CommitGraph& graph_;
  Origins& origins_;
  const BlameRules& rules_;
  RecentBlobs blobs_;
  /** The origins where lines wait. */
  std::vector<Origin*> holders_;
  MaxQueue<Origin*> unexplored_;
  std::vector<Comparison> comparisons_;
  std::vector<BlamedRun> blamed_;
  size_t blamedLines_ = 0;
  uint32_t round_ = 0;
};

}  // namespace

std::vector<LineRun> takeUnchanged(std::vector<LineRun>& runs,
                                   const std::vector<LineChange>& changes) {
  if (changes.empty()) return std::exchange(runs, {});
  std::vector<LineRun> unchanged;
  unchanged.reserve(runs.size() + changes.size());
  for (LineRun run : std::exchange(runs, {})) {
    auto next = std::partition_point(changes.begin(), changes.end(), [&](const LineChange& change) {
      return change.newStart + change.newCount <= run.start;
    });
    const auto cut = [&run](uint32_t end) {
      const LineRun piece{run.finalStart, run.start, std::min(run.count, end - run.start)};
      run = {run.finalStart + piece.count, run.start + piece.count, run.count - piece.count};
      return piece;
    };
    for (; run.count > 0; ++next) {
      if (next == changes.end() || run.start < next->newStart) {
        LineRun& piece =
            unchanged.emplace_back(cut(next == changes.end() ? UINT32_MAX : next->newStart));
        if (next != changes.begin()) {
          const LineChange& above = *std::prev(next);
          piece.start += (above.oldStart + above.oldCount) - (above.newStart + above.newCount);
        }
      }
      if (run.count == 0) break;
      if (next->newCount > 0) runs.push_back(cut(next->newStart + next->newCount));
    }
  }
  return unchanged;
}

Bytes readOrigin(Repo& repo, const Origin& origin, const BlameRules& rules) {
  const std::string& path = origin.path->name;
  const auto command = rules.textconv ? textconvOf(repo, path, origin.file.mode) : std::nullopt;
  Bytes content = readForComparing(repo, origin.file.oid);
  return command ? runTextconv(repo, *command, path, std::move(content)) : content;
}

std::vector<BlamedRun> traceLines(Repo& repo, CommitGraph& graph, Origins& origins, Origin* start,
                                  const BlameRules& rules, Reporter<StepProgress>& progress) {
  auto blamed = Tracer(graph, origins, rules).run(repo, start, progress);
  std::sort(blamed.begin(), blamed.end(), [](const BlamedRun& a, const BlamedRun& b) {
    return a.run.finalStart < b.run.finalStart;
  });
  std::vector<BlamedRun> joined;
  for (const BlamedRun& next : blamed) {
    BlamedRun* last = joined.empty() ? nullptr : &joined.back();
    if (last && last->origin == next.origin &&
        last->run.start + last->run.count == next.run.start &&
        last->run.finalStart + last->run.count == next.run.finalStart) {
      last->run.count += next.run.count;
    } else {
      joined.push_back(next);
    }
  }
  return joined;
}

}  // namespace craggy
