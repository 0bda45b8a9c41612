#include "commands/merging/conflict_shape.h"

#include <algorithm>
#include <array>
#include <vector>

#include "format/checksum.h"
#include "format/lines.h"
#include "merge/lines.h"

namespace craggy {
namespace {

/** The character of a line that is a marker, or else zero. */
char markerOfLine(std::string_view line, size_t size) {
  if (line.size() <= size || line.find_first_not_of(line[0]) != size) return 0;
  if (line[0] == '<' || line[0] == '>') return line[size] == ' ' ? line[0] : '\0';
  return (line[0] == '|' || line[0] == '=') && trimmed(line.substr(size, 1)).empty() ? line[0]
                                                                                     : '\0';
}

struct OpenConflict {
  std::array<std::string, 3> sides;
  MergeSide at = kOurs;
};

}  // namespace

std::optional<ConflictShape> conflictShapeOf(std::string_view file, size_t markerSize,
                                             ObjectFormat format) {
  ConflictShape shape;
  std::string hashed;
  std::vector<OpenConflict> open;
  const auto output = [&]() -> std::string& {
    return open.empty() ? shape.text : open.back().sides[open.back().at];
  };
  while (!file.empty()) {
    const std::string_view line = file.substr(0, std::min(file.find('\n'), file.size() - 1) + 1);
    file.remove_prefix(line.size());
    const char marker = markerOfLine(line, markerSize);
    if (marker == '<') {
      open.emplace_back();
    } else if (marker == 0 || open.empty()) {
      output() += line;
    } else if (const MergeSide at = open.back().at; marker != '>') {
      if (at == kTheirs || (marker == '|' && at == kBase)) return std::nullopt;
      open.back().at = marker == '|' ? kBase : kTheirs;
    } else {
      if (at != kTheirs) return std::nullopt;
      const auto sides = std::move(open.back().sides);
      open.pop_back();
      const auto [first, second] = std::minmax(sides[kOurs], sides[kTheirs]);
      output().append(markerSize, '<').append("\n").append(first);
      output().append(markerSize, '=').append("\n").append(second);
      output().append(markerSize, '>').append("\n");
      if (open.empty()) hashed.append(first).append(1, '\0').append(second).append(1, '\0');
    }
  }
  if (!open.empty()) return std::nullopt;
  if (!hashed.empty()) shape.id = checksumOf(hashed, format);
  return shape;
}

}  // namespace craggy
