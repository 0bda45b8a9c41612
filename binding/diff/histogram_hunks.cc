// Only the pairing of lines is ours. libgit2 still places runs by indentation, groups changes into
// hunks and finds function lines: each time it is given texts that have only one possible diff.
#include "diff/histogram_hunks.h"

#include <algorithm>
#include <charconv>
#include <map>

#include "diff/numbered_text.h"
#include "diff/sequences.h"
#include "format/lines.h"

namespace craggy {
namespace {

/** How far the indent heuristic looks past blank lines, and a little more. */
constexpr uint32_t kHeuristicReach = 24;

IgnoredSpace ignoredSpaceOf(const HunkOptions& options) {
  return options.ignoreWhitespace         ? IgnoredSpace::all
         : options.ignoreWhitespaceChange ? IgnoredSpace::change
         : options.ignoreWhitespaceEol    ? IgnoredSpace::atEol
                                          : IgnoredSpace::none;
}

struct HunkOutline {
  /** The `@@` line, without its end. */
  std::string header;
  /** These count from 0. */
  uint32_t oldStart;
  uint32_t newStart;
  /** The sign of each line. */
  std::string origins;
};

struct Outlines final : HunkSink {
  std::vector<HunkOutline> hunks;

  static uint32_t startOf(std::string_view range) {
    uint32_t number = 0;
    const char* end = std::from_chars(range.data(), range.data() + range.size(), number).ptr;
    // A side with no lines is numbered by the line before it.
    return range.substr(end - range.data()).starts_with(",0 ") ? number : number - 1;
  }
  void addHunk(std::string_view header) override {
    hunks.push_back({std::string(trimmed(header, "\n")),
                     startOf(header.substr(header.find('-') + 1)),
                     startOf(header.substr(header.find('+') + 1))});
  }
  void addLine(char origin, std::string_view /*content*/, int64_t /*offset*/) override {
    hunks.back().origins += origin;
  }
  void addBinary(std::span<const BinarySide> /*sides*/) override {}
};

class PairedTexts {
 public:
  PairedTexts(Repo* repo, std::string_view before, std::string_view after,
              const HunkOptions& options)
      : repo_(repo), options_(options) {
    LineNumbering numbering(ignoredSpaceOf(options));
    old_ = numbering.of(before);
    new_ = numbering.of(after);
    const RunPlacer byIndent = [this](const SlidingRun& run) { return placeByIndent(run); };
    changes = diffByHistogram(repo, old_.numbers, new_.numbers,
                              options.indentHeuristic ? byIndent : nullptr);
  }

  void printTo(HunkSink& sink) const {
    const std::vector<HunkOutline> hunks = outlines();
    std::map<uint32_t, std::string> functions = functionLinesOf(hunks);
    for (auto [header, from, to, origins] : hunks) {
      sink.addHunk(header + functions[from] + '\n');
      for (const char origin : origins) {
        const NumberedText& side = origin == '-' ? old_ : new_;
        const uint32_t at = origin == '-' ? from : to;
        const std::string_view line = side.between(at, at + 1);
        sink.addLine(origin, line, static_cast<int64_t>(side.starts[at]));
        if (!line.ends_with('\n')) sink.addLine('\0', "\n\\ No newline at end of file\n", -1);
        from += origin == '+' ? 0 : 1;
        to += origin == '-' ? 0 : 1;
      }
    }
  }

  std::vector<LineChange> changes;

 private:
  uint32_t placeByIndent(const SlidingRun& run) const {
    const NumberedText& side = run.isNew ? new_ : old_;
    const uint32_t first = run.first - std::min(run.first, kHeuristicReach);
    const size_t end = std::min<size_t>(run.last + run.size + kHeuristicReach, side.numbers.size());
    const std::string without =
        std::string(side.between(first, run.last)).append(side.between(run.last + run.size, end));
    const auto found = findChanges(repo_, without, side.between(first, end),
                                   {.forceText = true,
                                    .ignoreWhitespace = options_.ignoreWhitespace,
                                    .ignoreWhitespaceChange = options_.ignoreWhitespaceChange,
                                    .ignoreWhitespaceEol = options_.ignoreWhitespaceEol,
                                    .indentHeuristic = true,
                                    .maxSize = -1});
    return found.size() == 1 ? std::max(first + found[0].newStart, run.first) : run.last;
  }

  /** Shared lines have their place among those, and changed ones a name that no other has. */
  std::string standInFor(const NumberedText& side, bool isNew) const {
    std::string text;
    uint32_t at = 0;
    uint32_t shared = 0;
    const auto shareUntil = [&](size_t end) {
      for (; at < end; at++) text.append(std::to_string(shared++)).push_back('\n');
    };
    const char* blanks = ignoredSpaceOf(options_) == IgnoredSpace::none ? "\n" : " \t\r\n";
    for (const LineChange& change : changes) {
      shareUntil(isNew ? change.newStart : change.oldStart);
      for (uint32_t left = isNew ? change.newCount : change.oldCount; left > 0; left--, at++) {
        const bool staysBlank =
            options_.ignoreBlankLines && trimmed(side.between(at, at + 1), blanks).empty();
        text += staysBlank ? "\n" : isNew ? "+\n" : "-\n";
      }
    }
    shareUntil(side.numbers.size());
    return text;
  }

  std::vector<HunkOutline> outlines() const {
    Outlines found;
    findHunks(repo_, standInFor(old_, false), standInFor(new_, true),
              {.forceText = true,
               .ignoreBlankLines = options_.ignoreBlankLines,
               .patience = true,
               .contextLines = options_.contextLines,
               .interhunkLines = options_.interhunkLines,
               .maxSize = -1},
              found);
    return std::move(found.hunks);
  }

  /** What follows the `@@` of a hunk that starts at each of these lines. */
  std::map<uint32_t, std::string> functionLinesOf(const std::vector<HunkOutline>& hunks) const {
    std::string marked;
    uint32_t done = 0;
    for (const HunkOutline& hunk : hunks) {
      marked.append(old_.between(done, hunk.oldStart)).append("\1a hunk starts here\1\n");
      done = hunk.oldStart;
    }
    Outlines found;
    findHunks(repo_, old_.between(0, done), marked,
              {.forceText = true,
               .maxSize = -1,
               .driver = options_.driver,
               .driverSettings = options_.driverSettings},
              found);
    std::map<uint32_t, std::string> functions;
    for (const HunkOutline& hunk : found.hunks) {
      functions[hunk.oldStart] = hunk.header.substr(hunk.header.find(" @@") + 3);
    }
    return functions;
  }

  Repo* repo_;
  const HunkOptions& options_;
  NumberedText old_;
  NumberedText new_;
};

}  // namespace

void findHistogramHunks(Repo* repo, std::string_view before, std::string_view after,
                        const HunkOptions& options, HunkSink& sink) {
  PairedTexts(repo, before, after, options).printTo(sink);
}

std::vector<LineChange> findHistogramChanges(Repo* repo, std::string_view before,
                                             std::string_view after, const HunkOptions& options) {
  return PairedTexts(repo, before, after, options).changes;
}

}  // namespace craggy
