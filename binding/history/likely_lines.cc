// Lines are alike by the pairs of neighbouring bytes that they share. In each change, the surest
// match is fixed first, and the lines above and below it must then match on their own side of it.
#include "history/likely_lines.h"

#include <algorithm>
#include <iterator>
#include <optional>
#include <utility>

#include "format/glob.h"
#include "format/lines.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

/** How far from its own place in a change a line is looked for. */
constexpr int64_t kFarthestMatch = 10;
/** The pairs that a line must share with one from anywhere else in the file. */
constexpr int64_t kLeastSharedElsewhere = 10;

/** Sorted. Case does not count, and each run of white space is one gap. */
using BytePairs = std::vector<uint16_t>;

std::vector<BytePairs> bytePairsOfLines(std::string_view text) {
  std::vector<BytePairs> lines;
  while (!text.empty()) {
    BytePairs& pairs = lines.emplace_back();
    uint16_t pair = 0;
    for (const char byte : foldCase(takeLine(text)) + ' ') {
      const bool isGap = byte == ' ' || byte == '\t' || byte == '\r';
      pair = pair << 8 | (isGap ? 0 : static_cast<uint8_t>(byte));
      if (pair != 0) pairs.push_back(pair);
    }
    std::ranges::sort(pairs);
  }
  return lines;
}

int64_t sharedPairs(const BytePairs& a, const BytePairs& b) {
  int64_t count = 0;
  for (size_t x = 0, y = 0; x < a.size() && y < b.size();) {
    const uint16_t least = std::min(a[x], b[y]);
    count += a[x] == b[y] ? 1 : 0;
    x += a[x] == least ? 1 : 0;
    y += b[y] == least ? 1 : 0;
  }
  return count;
}

class LineMatcher {
 public:
  LineMatcher(std::string_view before, std::string_view after)
      : old_(bytePairsOfLines(before)), new_(bytePairsOfLines(after)), guesses_(new_.size()) {}

  void match(const LineChange& change) {
    if (change.oldCount == 0) return;
    std::vector<Window> open{{change.oldStart, change.oldStart + change.oldCount - 1,
                              change.newStart, change.newStart + change.newCount}};
    while (!open.empty()) {
      checkCancelled();
      const Window window = open.back();
      open.pop_back();
      const std::optional<uint32_t> line = surestIn(window, change);
      if (!line) continue;
      const uint32_t source = guesses_[*line]->best.line;
      // What is left of the old line may still match, as when it was split in two.
      BytePairs left;
      std::ranges::set_difference(old_[source], new_[*line], std::back_inserter(left));
      old_[source] = std::move(left);
      for (uint32_t other = window.newStart; other < window.newEnd; other++) {
        if (other == *line) continue;
        const auto isCrossed = [&](const Candidate& candidate) {
          return candidate.score > 0 &&
                 (other < *line ? candidate.line >= source : candidate.line <= source);
        };
        std::optional<Guess>& guess = guesses_[other];
        if (isCrossed(guess->best) || isCrossed(guess->second)) guess.reset();
      }
      open.push_back({source, window.oldLast, *line + 1, window.newEnd});
      open.push_back({window.oldFirst, source, window.newStart, *line});
    }
  }

  /** Once its change has been matched. */
  std::optional<uint32_t> sourceOf(uint32_t line) const {
    if (guesses_[line] && guesses_[line]->best.score > 0) return guesses_[line]->best.line;
    checkCancelled();
    std::optional<uint32_t> found;
    std::pair<int64_t, int64_t> best{kLeastSharedElsewhere, INT64_MIN};
    for (uint32_t other = 0; other < old_.size(); other++) {
      const std::pair rank{sharedPairs(old_[other], new_[line]), -std::abs(int64_t{other} - line)};
      if (rank < best) continue;
      best = rank;
      found = other;
    }
    return found;
  }

 private:
  /** The new lines from `newStart` until `newEnd` may match the old ones from first to last. */
  struct Window {
    uint32_t oldFirst;
    uint32_t oldLast;
    uint32_t newStart;
    uint32_t newEnd;
  };
  struct Candidate {
    uint32_t line = 0;
    int64_t score = 0;
  };
  struct Guess {
    Candidate best;
    Candidate second;

    int64_t sureness() const { return 2 * best.score - second.score; }
  };

  Guess guessFor(uint32_t line, const Window& window, const LineChange& change) const {
    const int64_t middle = change.oldStart + (2 * int64_t{line - change.newStart} + 1) *
                                                 change.oldCount / (2 * int64_t{change.newCount});
    const int64_t last = std::min<int64_t>(middle + kFarthestMatch, window.oldLast);
    Guess guess;
    for (int64_t at = std::max<int64_t>(middle - kFarthestMatch, window.oldFirst); at <= last;
         at++) {
      // Of equally alike lines, the nearer wins.
      Candidate next{static_cast<uint32_t>(at),
                     sharedPairs(old_[at], new_[line]) * (1000 - std::abs(at - middle))};
      if (next.score > guess.best.score) std::swap(next, guess.best);
      if (next.score > guess.second.score) guess.second = next;
    }
    return guess;
  }

  std::optional<uint32_t> surestIn(const Window& window, const LineChange& change) {
    std::optional<uint32_t> surest;
    for (uint32_t line = window.newStart; line < window.newEnd; line++) {
      if (!guesses_[line]) guesses_[line] = guessFor(line, window, change);
      if (guesses_[line]->sureness() > (surest ? guesses_[*surest]->sureness() : 0)) surest = line;
    }
    return surest;
  }

  std::vector<BytePairs> old_;
  const std::vector<BytePairs> new_;
  std::vector<std::optional<Guess>> guesses_;
};

}  // namespace

std::map<uint32_t, uint32_t> likelyOldLines(std::string_view before, std::string_view after,
                                            const std::vector<LineChange>& changes,
                                            const std::vector<uint32_t>& wanted) {
  LineMatcher matcher(before, after);
  std::map<uint32_t, uint32_t> sources;
  for (const LineChange& change : changes) {
    matcher.match(change);
    for (auto line = std::ranges::lower_bound(wanted, change.newStart);
         line != wanted.end() && *line < change.newStart + change.newCount; ++line) {
      if (const auto source = matcher.sourceOf(*line)) sources.emplace(*line, *source);
    }
  }
  return sources;
}

}  // namespace craggy
