// Myers, "An O(ND) Difference Algorithm", on bytes, so that unchanged text is only compared.
// Git's diff is the shortest too, unless it is long or git gives up a few frequent lines that lie
// among many new ones. Both cases are left to the full diff.
#include "diff/line_counts.h"

#include <algorithm>
#include <array>
#include <cstring>

namespace craggy {
namespace {

constexpr size_t kMostEdits = 64;
/** Git may give up common lines that changed ones outnumber by more than this. */
constexpr size_t kChangedPerCommon = 3;
constexpr size_t kComparedAtOnce = 64;

size_t linesIn(std::string_view text) {
  return std::ranges::count(text, '\n') + (text.empty() || text.back() == '\n' ? 0 : 1);
}

/** The size of the whole lines with which both start. */
size_t sameLinesAtStart(std::string_view a, std::string_view b) {
  const size_t most = std::min(a.size(), b.size());
  size_t size = 0;
  while (size + kComparedAtOnce <= most && std::memcmp(&a[size], &b[size], kComparedAtOnce) == 0)
    size += kComparedAtOnce;
  while (size < most && a[size] == b[size]) size++;
  if (size == a.size() && size == b.size()) return size;
  return a.substr(0, size).rfind('\n') + 1;
}

size_t sameLinesAtEnd(std::string_view a, std::string_view b) {
  const size_t most = std::min(a.size(), b.size());
  size_t size = 0;
  const auto agree = [&](size_t more) {
    return size + more <= most &&
           std::memcmp(&a[a.size() - size - more], &b[b.size() - size - more], more) == 0;
  };
  while (agree(kComparedAtOnce)) size += kComparedAtOnce;
  while (agree(1)) size++;
  const auto startsLine = [&](std::string_view text) {
    return size == text.size() || text[text.size() - size - 1] == '\n';
  };
  if (startsLine(a) && startsLine(b)) return size;
  const size_t lineEnd = a.find('\n', a.size() - size);
  return lineEnd == a.npos ? 0 : a.size() - lineEnd - 1;
}

/** How far a number of edits gets. */
struct EditPath {
  bool exists = false;
  std::string_view before;
  std::string_view after;
  /** The fewest common lines between two of its changes. */
  size_t shortestGap = kMostEdits;

  EditPath without(std::string_view EditPath::*side) const {
    EditPath next = *this;
    std::string_view& text = next.*side;
    next.exists = exists && !text.empty();
    if (next.exists) text.remove_prefix(std::min(text.find('\n'), text.size() - 1) + 1);
    return next;
  }

  void passCommonLines() {
    const size_t size = sameLinesAtStart(before, after);
    if (size == 0) return;
    size_t lines = 0;
    for (size_t at = 0; at < size && lines < shortestGap; lines++)
      at = std::min(before.find('\n', at), size) + 1;
    shortestGap = lines;
    before.remove_prefix(size);
    after.remove_prefix(size);
  }
};

}  // namespace

std::optional<LineCounts> countSmallChange(std::string_view before, std::string_view after) {
  const size_t start = sameLinesAtStart(before, after);
  before.remove_prefix(start);
  after.remove_prefix(start);
  const size_t end = sameLinesAtEnd(before, after);
  before.remove_suffix(end);
  after.remove_suffix(end);
  if (before.empty() || after.empty()) return LineCounts{linesIn(after), linesIn(before)};

  // By the number of deletions among the edits so far.
  std::array<EditPath, kMostEdits + 1> paths{{{true, before, after}}};
  // A text can be made so that every path compares most of it.
  size_t bytesLeft = 4 * (before.size() + after.size());
  for (size_t edits = 1; edits <= kMostEdits; edits++) {
    for (size_t deletions = edits + 1; deletions-- > 0;) {
      EditPath path = paths[deletions].without(&EditPath::after);
      if (deletions > 0) {
        const EditPath other = paths[deletions - 1].without(&EditPath::before);
        if (other.exists && (!path.exists || other.before.size() < path.before.size()))
          path = other;
      }
      const size_t size = path.before.size();
      if (path.exists) path.passCommonLines();
      if (size - path.before.size() > bytesLeft) return std::nullopt;
      bytesLeft -= size - path.before.size();
      paths[deletions] = path;
      if (!path.exists || !path.before.empty() || !path.after.empty()) continue;
      const size_t additions = edits - deletions;
      if (kChangedPerCommon * path.shortestGap < std::max(additions, deletions))
        return std::nullopt;
      return LineCounts{additions, deletions};
    }
  }
  return std::nullopt;
}

}  // namespace craggy
