#include "merge/lines.h"

#include <algorithm>
#include <optional>

#include "runtime/cancel.h"

namespace craggy {
namespace {

/** Conflicts with no more lines than this between them are shown as one. */
constexpr size_t kWidestJoinedGap = 3;

struct LineRange {
  size_t start = 0;
  size_t end = 0;

  size_t size() const { return end - start; }
};

/** Lines of the three versions that stand for each other, and that some side changed. */
struct Region {
  std::array<LineRange, 3> lines;
  /** Whose lines the result has. `kBase` stands for a conflict. */
  MergeSide taken = kBase;
};

struct Version : NumberedText {
  std::string_view textOf(LineRange range) const { return between(range.start, range.end); }
  LineNumbers numbersOf(LineRange range) const {
    return LineNumbers(numbers).subspan(range.start, range.size());
  }
  /** Whether the line before this place ends in CRLF. Nothing if no line has an end. */
  std::optional<bool> usesCrlfBefore(size_t place) const {
    const size_t ended = numbers.size() - (text.empty() || text.ends_with('\n') ? 0 : 1);
    if (ended == 0) return std::nullopt;
    return textOf({0, std::clamp<size_t>(place, 1, ended)}).ends_with("\r\n");
  }
};

class LineMerge {
 public:
  LineMerge(Repo& repo, const std::array<std::string_view, 3>& texts,
            const LineMergeOptions& options)
      : repo_(repo), options_(options) {
    LineNumbering numbering(options.ignoredSpace);
    for (const MergeSide side : {kBase, kOurs, kTheirs}) {
      checkCancelled();
      versions_[side] = {numbering.of(texts[side])};
    }
  }

  MergedText run() {
    std::array<std::vector<LineChange>, 3> changes;
    for (const MergeSide side : {kOurs, kTheirs}) {
      changes[side] = diffSequences(&repo_, versions_[kBase].numbers, versions_[side].numbers,
                                    options_.algorithm);
      if (changes[side].empty()) return {std::string(versions_[otherThan(side)].text)};
    }
    std::array<std::span<const LineChange>, 3> left{{{}, changes[kOurs], changes[kTheirs]}};
    for (Region region; !left[kOurs].empty() || !left[kTheirs].empty();) {
      const bool isOneChangeEach = takeRegion(left, region);
      if (region.taken != kBase) {
        regions_.push_back(region);
      } else if (!isOneChangeEach ||
                 !std::ranges::equal(numbersIn(region, kOurs), numbersIn(region, kTheirs))) {
        addConflict(region);
      }
    }
    return write();
  }

 private:
  LineNumbers numbersIn(const Region& region, MergeSide side) const {
    return versions_[side].numbersOf(region.lines[side]);
  }

  /**
   * Makes `region` the next one: the first change that is left, and all that touch it or each
   * other. True if each side has one change there, of the same lines.
   */
  static bool takeRegion(std::array<std::span<const LineChange>, 3>& left, Region& region) {
    const auto nextStart = [&](MergeSide side) {
      return left[side].empty() ? SIZE_MAX : left[side].front().oldStart;
    };
    const size_t gap = std::min(nextStart(kOurs), nextStart(kTheirs)) - region.lines[kBase].end;
    for (LineRange& range : region.lines) range.start = range.end += gap;
    LineRange& base = region.lines[kBase];
    std::array<size_t, 3> counts{};
    std::array<size_t, 3> replaced{};
    const bool startTogether = nextStart(kOurs) == nextStart(kTheirs);
    while (std::min(nextStart(kOurs), nextStart(kTheirs)) <= base.end) {
      const MergeSide side = nextStart(kOurs) <= base.end ? kOurs : kTheirs;
      const LineChange change = left[side].front();
      left[side] = left[side].subspan(1);
      base.end = std::max<size_t>(base.end, change.oldStart + change.oldCount);
      counts[side]++;
      replaced[side] += change.oldCount;
      region.lines[side].end += change.newCount;
    }
    for (const MergeSide side : {kOurs, kTheirs})
      region.lines[side].end += base.size() - replaced[side];
    region.taken = counts[kOurs] == 0 ? kTheirs : counts[kTheirs] == 0 ? kOurs : kBase;
    return startTogether && counts[kOurs] == 1 && counts[kTheirs] == 1 &&
           replaced[kOurs] == replaced[kTheirs];
  }

  /** What the sides agree on is taken out of the conflict, as far as the style allows. */
  void addConflict(Region region) {
    LineRange& ours = region.lines[kOurs];
    LineRange& theirs = region.lines[kTheirs];
    const auto agree = [&](size_t a, size_t b) {
      return ours.size() > 0 && theirs.size() > 0 &&
             versions_[kOurs].numbers[a] == versions_[kTheirs].numbers[b];
    };
    if (options_.style == ConflictStyle::zdiff3) {
      while (agree(ours.start, theirs.start)) ours.start++, theirs.start++;
      while (agree(ours.end - 1, theirs.end - 1)) ours.end--, theirs.end--;
    }
    if (options_.style != ConflictStyle::merge) return regions_.push_back(region);
    if (ours.size() == 0 || theirs.size() == 0) return addOrJoin(ours, theirs);
    const auto differences = diffSequences(&repo_, numbersIn(region, kOurs),
                                           numbersIn(region, kTheirs), options_.algorithm);
    if (differences.empty()) regions_.push_back({region.lines, kOurs});
    for (const LineChange& part : differences) {
      addOrJoin({ours.start + part.oldStart, ours.start + part.oldStart + part.oldCount},
                {theirs.start + part.newStart, theirs.start + part.newStart + part.newCount});
    }
  }

  void addOrJoin(LineRange ours, LineRange theirs) {
    if (!regions_.empty() && regions_.back().taken == kBase) {
      auto& last = regions_.back().lines;
      const LineRange gap{last[kOurs].end, ours.start};
      const auto isWordy = [](char byte) {
        return (byte >= '0' && byte <= '9') || ((byte | 32) >= 'a' && (byte | 32) <= 'z');
      };
      if (gap.size() <= kWidestJoinedGap ||
          (options_.simplifies && std::ranges::none_of(versions_[kOurs].textOf(gap), isWordy))) {
        last[kOurs].end = ours.end;
        last[kTheirs].end = theirs.end;
        return;
      }
    }
    regions_.push_back({{LineRange(), ours, theirs}});
  }

  void writeConflict(const Region& region, MergedText& merged) const {
    const auto crlf = [&](MergeSide side) {
      return versions_[side].usesCrlfBefore(side == kBase ? 0 : region.lines[side].start);
    };
    const bool isCrlf = crlf(kOurs) != false && crlf(kTheirs) != false && crlf(kBase) == true;
    const std::string_view lineEnd = isCrlf ? "\r\n" : "\n";
    const auto lines = [&](MergeSide side, bool mustEnd) {
      const std::string_view text = versions_[side].textOf(region.lines[side]);
      merged.text += text;
      if (mustEnd && !text.empty() && !text.ends_with('\n')) merged.text += lineEnd;
    };
    const auto marker = [&](char sign, const std::string& label) {
      merged.text.append(options_.markerSize, sign).append(label.empty() ? "" : " " + label);
      merged.text += lineEnd;
    };
    if (options_.favor != Favor::none) {
      if (options_.favor != Favor::theirs) lines(kOurs, options_.favor == Favor::both);
      if (options_.favor != Favor::ours) lines(kTheirs, false);
      return;
    }
    merged.isClean = false;
    marker('<', options_.labels[kOurs]);
    lines(kOurs, true);
    if (options_.style != ConflictStyle::merge) {
      marker('|', options_.labels[kBase]);
      lines(kBase, true);
    }
    marker('=', "");
    lines(kTheirs, true);
    marker('>', options_.labels[kTheirs]);
  }

  MergedText write() const {
    const Version& ours = versions_[kOurs];
    MergedText merged;
    size_t done = 0;
    for (const Region& region : regions_) {
      merged.text += ours.textOf({done, region.lines[kOurs].start});
      done = region.lines[kOurs].end;
      if (region.taken == kBase) {
        writeConflict(region, merged);
      } else {
        merged.text += versions_[region.taken].textOf(region.lines[region.taken]);
      }
    }
    merged.text += ours.textOf({done, ours.numbers.size()});
    return merged;
  }

  Repo& repo_;
  const LineMergeOptions& options_;
  std::array<Version, 3> versions_;
  std::vector<Region> regions_;
};

}  // namespace

MergedText mergeLines(Repo& repo, const std::array<std::string_view, 3>& texts,
                      const LineMergeOptions& options) {
  return LineMerge(repo, texts, options).run();
}

}  // namespace craggy
