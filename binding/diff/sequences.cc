#include "diff/sequences.h"

#include <algorithm>
#include <unordered_map>

#include "runtime/cancel.h"

namespace craggy {
namespace {

/** A line that is more common than this anchors nothing. */
constexpr uint32_t kCommonestAnchor = 64;
constexpr uint32_t kNoLine = UINT32_MAX;

std::vector<LineChange> diffByLibgit2(Repo* repo, LineNumbers before, LineNumbers after,
                                      DiffAlgorithm algorithm) {
  const auto spelled = [](LineNumbers lines) {
    std::string text;
    for (const uint32_t line : lines) text.append(std::to_string(line)).push_back('\n');
    return text;
  };
  return diffLines(repo, spelled(before), spelled(after),
                   {.indentHeuristic = false, .algorithm = algorithm, .dropsCommonEnding = false});
}

/** Lines `start` to `end` of a list. */
struct Stretch {
  uint32_t start = 0;
  uint32_t end = 0;

  uint32_t size() const { return end - start; }
  bool operator==(const Stretch&) const = default;
};

/** A list, and which of its lines the other lacks. Each kept line has a run, often empty, before
 * it. */
struct MarkedLines {
  std::vector<uint32_t> lines;
  /** One more than the lines, so that every run ends. */
  std::vector<uint8_t> isChanged;

  LineNumbers in(Stretch part) const { return LineNumbers(lines).subspan(part.start, part.size()); }
  void mark(Stretch part, bool changed) {
    std::fill_n(isChanged.begin() + part.start, part.size(), changed);
  }
  Stretch runFrom(uint32_t start, uint32_t end) const {
    while (isChanged[end]) end++;
    return {start, end};
  }
  Stretch runTo(uint32_t start, uint32_t end) const {
    while (start > 0 && isChanged[start - 1]) start--;
    return {start, end};
  }
  Stretch runAfter(Stretch run) const { return runFrom(run.end + 1, run.end + 1); }
  Stretch runBefore(Stretch run) const { return runTo(run.start - 1, run.start - 1); }
};

/** Anchors on the longest shared stretch of the rarest lines, and then does so on either side of
 * it. */
class Histogram {
 public:
  Histogram(Repo* repo, LineNumbers before, LineNumbers after, RunPlacer place)
      : repo_(repo), place_(std::move(place)) {
    // Numbered anew, so that the tables are no larger than these two lists.
    std::unordered_map<uint32_t, uint32_t> numbers;
    numbers.reserve(before.size());
    for (const auto& [given, side] : {std::pair(before, &old_), std::pair(after, &new_)}) {
      for (const uint32_t line : given) {
        side->lines.push_back(numbers.try_emplace(line, numbers.size()).first->second);
      }
      side->isChanged.resize(given.size() + 1);
    }
    counts_.resize(numbers.size());
    firsts_.resize(numbers.size(), kNoLine);
    nexts_.resize(before.size());
  }

  std::vector<LineChange> run() {
    std::vector<Pair> open{{{0, static_cast<uint32_t>(old_.lines.size())},
                            {0, static_cast<uint32_t>(new_.lines.size())}}};
    while (!open.empty()) {
      checkCancelled();
      const auto [a, b] = open.back();
      open.pop_back();
      const Anchor anchor = a.size() > 0 && b.size() > 0 ? findAnchor(a, b) : Anchor();
      if (!anchor.sharesLines) {
        old_.mark(a, true);
        new_.mark(b, true);
      } else if (anchor.rarest > kCommonestAnchor) {
        markByMyers(old_, a, new_, b);
      } else {
        open.push_back({{anchor.a.end, a.end}, {anchor.b.end, b.end}});
        open.push_back({{a.start, anchor.a.start}, {b.start, anchor.b.start}});
      }
    }
    settleRuns(old_, new_);
    settleRuns(new_, old_);
    return changes();
  }

 private:
  using Pair = std::pair<Stretch, Stretch>;
  struct Anchor {
    Stretch a{0, 1};
    Stretch b{0, 1};
    /** How often its rarest line occurs in the old lines. */
    uint32_t rarest = kCommonestAnchor + 1;
    bool sharesLines = false;
  };

  /** The shared stretch around two equal lines. */
  Anchor grown(uint32_t x, uint32_t y, Stretch a, Stretch b) const {
    Anchor shared{{x, x + 1}, {y, y + 1}, counts_[old_.lines[x]], true};
    const auto takes = [&](uint32_t i, uint32_t j) {
      if (old_.lines[i] != new_.lines[j]) return false;
      shared.rarest = std::min(shared.rarest, counts_[old_.lines[i]]);
      return true;
    };
    auto& [from, to] = shared.a;
    auto& [otherFrom, otherTo] = shared.b;
    while (from > a.start && otherFrom > b.start && takes(from - 1, otherFrom - 1))
      from--, otherFrom--;
    while (to < a.end && otherTo < b.end && takes(to, otherTo)) to++, otherTo++;
    return shared;
  }

  Anchor findAnchor(Stretch a, Stretch b) {
    for (uint32_t x = a.end; x-- > a.start;) {
      nexts_[x] = std::exchange(firsts_[old_.lines[x]], x);
      counts_[old_.lines[x]]++;
    }
    Anchor best;
    for (uint32_t y = b.start, after = 0; y < b.end; y = std::max(y + 1, after)) {
      const uint32_t line = new_.lines[y];
      if (counts_[line] > 0) best.sharesLines = true;
      if (counts_[line] > best.rarest) continue;
      for (uint32_t x = firsts_[line]; x != kNoLine;) {
        const Anchor shared = grown(x, y, a, b);
        after = std::max(after, shared.b.end);
        if (shared.a.size() > best.a.size() || shared.rarest < best.rarest) best = shared;
        while (x < shared.a.end) x = nexts_[x];
      }
    }
    for (const uint32_t line : old_.in(a)) {
      counts_[line] = 0;
      firsts_[line] = kNoLine;
    }
    return best;
  }

  void markByMyers(MarkedLines& one, Stretch a, MarkedLines& other, Stretch b) {
    one.mark(a, false);
    other.mark(b, false);
    for (const LineChange& change :
         diffByLibgit2(repo_, one.in(a), other.in(b), DiffAlgorithm::myers)) {
      one.mark({a.start + change.oldStart, a.start + change.oldStart + change.oldCount}, true);
      other.mark({b.start + change.newStart, b.start + change.newStart + change.newCount}, true);
    }
  }

  /**
   * Among repeated lines a run could stand in several places. It joins the runs that it can reach,
   * and takes the last place that faces a change of the other side, or else asks `place_`.
   */
  void settle(MarkedLines& side, Stretch& run, const MarkedLines& other, Stretch& facing) {
    const auto up = [&] {
      if (run.start == 0 || side.lines[run.start - 1] != side.lines[run.end - 1]) return false;
      std::swap(side.isChanged[run.start - 1], side.isChanged[run.end - 1]);
      run = side.runTo(run.start - 1, run.end - 1);
      facing = other.runBefore(facing);
      return true;
    };
    const auto down = [&] {
      if (run.end == side.lines.size() || side.lines[run.start] != side.lines[run.end])
        return false;
      std::swap(side.isChanged[run.start], side.isChanged[run.end]);
      run = side.runFrom(run.start + 1, run.end + 1);
      facing = other.runAfter(facing);
      return true;
    };
    bool canFaceChange = false;
    uint32_t first = run.start;
    for (uint32_t size = 0; size != run.size();) {
      size = run.size();
      while (up()) continue;
      first = run.start;
      canFaceChange = facing.size() > 0;
      while (down()) canFaceChange = canFaceChange || facing.size() > 0;
    }
    while (canFaceChange && facing.size() == 0 && up()) continue;
    if (canFaceChange || first == run.start || !place_) return;
    const uint32_t start = place_({&side == &new_, run.size(), first, run.start});
    while (run.start > start && up()) continue;
  }

  void settleRuns(MarkedLines& side, MarkedLines& other) {
    for (Stretch run = side.runFrom(0, 0), facing = other.runFrom(0, 0);;
         run = side.runAfter(run), facing = other.runAfter(facing)) {
      const Stretch before = run;
      if (run.size() > 0) settle(side, run, other, facing);
      // A run that moved past an anchor may now face lines that equal its own.
      if (run != before && facing.size() > 0) markByMyers(side, run, other, facing);
      if (run.end == side.lines.size()) return;
    }
  }

  std::vector<LineChange> changes() const {
    std::vector<LineChange> all;
    for (Stretch a = old_.runFrom(0, 0), b = new_.runFrom(0, 0);;
         a = old_.runAfter(a), b = new_.runAfter(b)) {
      if (a.size() > 0 || b.size() > 0) all.push_back({a.start, a.size(), b.start, b.size()});
      if (a.end == old_.lines.size()) return all;
    }
  }

  Repo* repo_;
  const RunPlacer place_;
  MarkedLines old_;
  MarkedLines new_;
  /** For the old lines under search: how often each occurs, where first, and where next. */
  std::vector<uint32_t> counts_;
  std::vector<uint32_t> firsts_;
  std::vector<uint32_t> nexts_;
};

}  // namespace

std::vector<LineChange> diffSequences(Repo* repo, LineNumbers before, LineNumbers after,
                                      DiffAlgorithm algorithm) {
  if (algorithm == DiffAlgorithm::histogram) return diffByHistogram(repo, before, after, nullptr);
  return diffByLibgit2(repo, before, after, algorithm);
}

std::vector<LineChange> diffByHistogram(Repo* repo, LineNumbers before, LineNumbers after,
                                        const RunPlacer& place) {
  return Histogram(repo, before, after, place).run();
}

}  // namespace craggy
