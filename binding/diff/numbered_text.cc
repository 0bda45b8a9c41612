#include "diff/numbered_text.h"

#include <algorithm>

namespace craggy {

NumberedText LineNumbering::of(std::string_view text) {
  NumberedText lines{text};
  while (lines.starts.back() < text.size()) {
    const size_t start = lines.starts.back();
    lines.starts.push_back(std::min(text.find('\n', start), text.size() - 1) + 1);
    const std::string_view line = comparedPart(text.substr(start, lines.starts.back() - start));
    lines.numbers.push_back(numbers_.try_emplace(line, numbers_.size()).first->second);
  }
  return lines;
}

std::string_view LineNumbering::comparedPart(std::string_view line) {
  constexpr std::string_view kSpaces = " \t\r\n";
  if (ignored_ == IgnoredSpace::none) return line;
  if (ignored_ == IgnoredSpace::crAtEol) {
    if (line.ends_with('\n')) line.remove_suffix(line.ends_with("\r\n") ? 2 : 1);
    return line;
  }
  line = line.substr(0, line.find_last_not_of(kSpaces) + 1);
  if (ignored_ == IgnoredSpace::atEol) return line;
  std::string& kept = rewritten_.emplace_back();
  for (const char byte : line) {
    if (kSpaces.find(byte) == std::string_view::npos) {
      kept += byte;
    } else if (ignored_ == IgnoredSpace::change && !kept.ends_with(' ')) {
      kept += ' ';
    }
  }
  return kept;
}

}  // namespace craggy
