#include "diff/recount.h"

#include "format/lines.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

/** `body` is all that follows the header. */
std::string recountedHeader(std::string_view header, std::string_view body) {
  size_t oldLines = 0;
  size_t newLines = 0;
  while (!body.empty() && !body.starts_with("@@ ") && !body.starts_with("diff ")) {
    const std::string_view line = takeLine(body);
    const char sign = line.empty() ? ' ' : line[0];
    if (std::string_view(" +-\\").find(sign) == line.npos) return std::string(header);
    oldLines += size_t{sign == ' ' || sign == '-'};
    newLines += size_t{sign == ' ' || sign == '+'};
  }
  std::string_view rest = header;
  std::string counted(takeUntil(rest, ' '));
  for (const size_t count : {oldLines, newLines}) {
    std::string_view range = takeUntil(rest, ' ');
    counted.append(" ").append(takeUntil(range, ',')).append(",").append(std::to_string(count));
  }
  return rest.starts_with("@@") ? counted.append(" ").append(rest) : std::string(header);
}

}  // namespace

std::string recountedPatch(std::string_view patch) {
  std::string counted;
  while (!patch.empty()) {
    checkCancelled();
    const size_t end = patch.find('\n');
    const std::string_view line = patch.substr(0, end == patch.npos ? end : end + 1);
    patch.remove_prefix(line.size());
    if (line.starts_with("@@ -")) {
      counted += recountedHeader(line, patch);
    } else {
      counted += line;
    }
  }
  return counted;
}

}  // namespace craggy
