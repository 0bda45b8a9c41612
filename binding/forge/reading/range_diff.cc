// Pairs the commits of two versions of a series, and compares their patches: git-range-diff(1).
#include <algorithm>
#include <unordered_map>
#include <utility>

#include "diff/line_diff.h"
#include "forge/reading/assignment.h"
#include "format/lines.h"
#include "runtime/cancel.h"
#include "runtime/exports.h"
#include "runtime/parallel.h"

namespace craggy {
namespace {

constexpr size_t kSeriesContext = 3;
constexpr uint64_t kMostBytesCompared = uint64_t{8} << 30;

struct SeriesCommit {
  /** The author, the message and the notes. */
  std::string intro;
  /** Two for each file of the patch, each ended by NUL: its heading and its path. */
  std::string names;
  std::string patch;
};

/** Filled a piece at a time, since each piece is copied on JavaScript's thread. */
struct BothSeries : Resource {
  std::vector<SeriesCommit> commits;
  size_t bytes = 0;

  size_t nativeSize() const override { return 1024 + bytes; }
};

std::unique_ptr<BothSeries> seriesStart(Repo& /*repo*/) {
  return std::make_unique<BothSeries>();
}

void seriesAddCommit(Repo& /*repo*/, BothSeries& both, const Bytes& intro, const Bytes& names) {
  both.commits.push_back({std::string(intro.view()), std::string(names.view())});
}

void seriesAddPatch(Repo& /*repo*/, BothSeries& both, const Bytes& piece) {
  if (both.commits.empty()) fail(Code::Invalid, Category::Patch, "a patch came before its commit");
  both.commits.back().patch += piece.view();
  both.bytes += piece.size();
}

/** A commit without what a rebase changes anyway: ids and line numbers. */
struct SeriesText {
  std::string whole;
  size_t changesStart = 0;
  int64_t changedLines = 0;
  std::optional<size_t> partner;

  explicit SeriesText(const SeriesCommit& commit) : whole(commit.intro) {
    std::string_view names = commit.names;
    std::string_view path;
    bool isInHeader = false;
    for (std::string_view rest = commit.patch; !rest.empty();) {
      const std::string_view line = takeLine(rest);
      if (line.starts_with("diff --git ")) {
        whole += '\n';
        if (changesStart == 0) changesStart = whole.size();
        whole.append(" ## ").append(takeUntil(names, '\0')).append(" ##");
        path = takeUntil(names, '\0');
        isInHeader = true;
      } else if (line.starts_with("@@ ")) {
        const std::string_view function = line.substr(line.find("@@", 2) + 2);
        whole += "@@";
        if (!function.empty()) whole.append(" ").append(path).append(":").append(function);
        isInHeader = false;
      } else if (line.starts_with("Binary files ") || line.starts_with('\\')) {
        whole.append(" ").append(line);
      } else if (isInHeader) {
        continue;
      } else {
        whole.append(line);
      }
      whole += '\n';
      changedLines++;
    }
  }

  std::string_view changes() const { return std::string_view(whole).substr(changesStart); }
};

std::vector<std::string_view> seriesLines(std::string_view text) {
  std::vector<std::string_view> lines;
  while (!text.empty()) lines.push_back(takeLine(text));
  return lines;
}

/** The lines of a unified diff. A hunk's start has the origin `@`, and its first old line. */
void visitUnified(const std::vector<LineChange>& changes, size_t oldLines, const auto& visit) {
  size_t at = 0;
  const auto keepUntil = [&](size_t end) {
    for (; at < std::min(end, oldLines); at++) visit(' ', at);
  };
  for (const LineChange& change : changes) {
    const bool isFirst = &change == changes.data();
    if (isFirst || change.oldStart - at > 2 * kSeriesContext) {
      if (!isFirst) keepUntil(at + kSeriesContext);
      at = change.oldStart - std::min<size_t>(change.oldStart, kSeriesContext);
      visit('@', at);
    }
    keepUntil(change.oldStart);
    for (size_t i = 0; i < change.oldCount; i++) visit('-', at++);
    for (size_t i = 0; i < change.newCount; i++) visit('+', change.newStart + i);
  }
  if (!changes.empty()) keepUntil(at + kSeriesContext);
}

/** What names the hunks below this line, if anything does. */
std::optional<std::string_view> sectionOf(std::string_view line) {
  constexpr size_t kLongest = 80;
  if (line.size() >= 7 && line.starts_with(" ## ") && line.ends_with(" ##")) {
    line = line.substr(4, line.size() - 7);
  } else if (const size_t mark = line.substr(0, 4).find("@@ "); mark != line.npos) {
    line.remove_prefix(mark + 3);
  } else {
    return std::nullopt;
  }
  line = line.substr(0, kLongest);
  return line.substr(0, line.find_last_not_of(" \t\r") + 1);
}

std::string diffOfPatches(Repo& repo, std::string_view before, std::string_view after) {
  const auto oldLines = seriesLines(before);
  const auto newLines = seriesLines(after);
  std::string text;
  std::string_view section;
  size_t searched = 0;
  const auto changes = diffLines(&repo, before, after, {.dropsCommonEnding = false});
  visitUnified(changes, oldLines.size(), [&](char origin, size_t line) {
    if (origin == '@') {
      for (; searched < line; searched++) section = sectionOf(oldLines[searched]).value_or(section);
      text.append(section.empty() ? "@@" : "@@ ").append(section);
    } else {
      text.append(1, origin).append((origin == '+' ? newLines : oldLines)[line]);
    }
    text += '\n';
  });
  return text;
}

using Series = std::vector<SeriesText>;

void pairEqual(Series& before, Series& after) {
  std::unordered_map<std::string_view, std::vector<size_t>> places;
  for (size_t i = 0; i < before.size(); i++) places[before[i].changes()].push_back(i);
  for (size_t j = 0; j < after.size(); j++) {
    std::vector<size_t>& equal = places[after[j].changes()];
    if (equal.empty()) continue;
    after[j].partner = equal.back();
    before[equal.back()].partner = j;
    equal.pop_back();
  }
}

/** What pairing costs beyond dropping the one and creating the other. Never above zero. */
int64_t costOfPair(Repo& repo, const SeriesText& before, const SeriesText& after, int64_t factor) {
  const int64_t apart = before.changedLines * factor / 100 + after.changedLines * factor / 100;
  if (std::abs(before.changedLines - after.changedLines) > apart) return 0;
  const auto changes = diffLines(&repo, before.changes(), after.changes(),
                                 {.indentHeuristic = false, .dropsCommonEnding = false});
  int64_t lines = 0;
  visitUnified(changes, std::ranges::count(before.changes(), '\n'), [&](char, size_t) { lines++; });
  // A tie goes to the pair. The scale keeps all ties together from outweighing one line.
  constexpr int64_t kScale = 1 << 16;
  return lines > apart ? 0 : (lines - apart) * kScale - 1;
}

void pairSimilar(Repo& repo, Series& before, Series& after, int64_t factor) {
  const auto unpaired = [](const Series& series, uint64_t& bytes) {
    std::vector<size_t> places;
    for (size_t i = 0; i < series.size(); i++) {
      if (series[i].partner) continue;
      places.push_back(i);
      bytes += series[i].changes().size();
    }
    return places;
  };
  uint64_t oldBytes = 0;
  uint64_t newBytes = 0;
  const auto rows = unpaired(before, oldBytes);
  const auto columns = unpaired(after, newBytes);
  if (oldBytes * columns.size() + newBytes * rows.size() > kMostBytesCompared) {
    fail(Code::Limit, Category::Patch, "pairing these commits would compare more than 8 GB");
  }
  std::vector costs(rows.size(), std::vector<int64_t>(std::max(rows.size(), columns.size())));
  parallelFor(repo, rows.size(), [&](Repo& own, size_t row) {
    for (size_t column = 0; column < columns.size(); column++) {
      checkCancelled();
      costs[row][column] = costOfPair(own, before[rows[row]], after[columns[column]], factor);
    }
  });
  const std::vector<size_t> chosen = cheapestAssignment(costs);
  for (size_t row = 0; row < rows.size(); row++) {
    if (costs[row][chosen[row]] == 0) continue;
    before[rows[row]].partner = columns[chosen[row]];
    after[columns[chosen[row]]].partner = rows[row];
  }
}

struct SeriesPair {
  std::optional<size_t> before;
  std::optional<size_t> after;
  Bytes patch;

  void describe(auto& field) {
    field("before", before);
    field("after", after);
    field("patch", patch);
  }
};

/** In the new order. A dropped commit comes as soon as all those before it have been shown. */
std::vector<SeriesPair> compareSeries(Repo& repo, BothSeries& both, size_t oldCount,
                                      size_t factor) {
  Series before;
  Series after;
  for (const SeriesCommit& commit : std::exchange(both.commits, {})) {
    (before.size() < oldCount ? before : after).emplace_back(commit);
  }
  pairEqual(before, after);
  pairSimilar(repo, before, after, static_cast<int64_t>(factor));
  std::vector<SeriesPair> pairs;
  for (size_t i = 0, j = 0;; j++) {
    checkCancelled();
    for (; i < before.size() && (!before[i].partner || before[i].partner < j); i++) {
      if (!before[i].partner) pairs.push_back({.before = i});
    }
    if (j == after.size()) return pairs;
    SeriesPair& pair = pairs.emplace_back(SeriesPair{after[j].partner, j});
    if (!pair.before) continue;
    pair.patch = Bytes(diffOfPatches(repo, before[*pair.before].whole, after[j].whole));
  }
}

}  // namespace

void registerRangeDiff(Exports& exports) {
  exports.read("seriesStart", seriesStart, OnCache::asItIs);
  exports.read("seriesAddCommit", seriesAddCommit, OnCache::asItIs);
  exports.read("seriesAddPatch", seriesAddPatch, OnCache::asItIs);
  exports.longRead("compareSeries", compareSeries, OnCache::asItIs);
}

}  // namespace craggy
