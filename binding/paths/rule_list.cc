#include "paths/rule_list.h"

#include "format/lines.h"

namespace craggy {
namespace {

std::string_view withoutTrailingSpaces(std::string_view line) {
  size_t end = 0;
  for (size_t at = 0; at < line.size(); at++) {
    if (line[at] == ' ') continue;
    if (line[at] == '\\') at++;
    end = at + 1;
  }
  return line.substr(0, end);
}

}  // namespace

std::vector<std::string_view> ruleLines(std::string_view text) {
  takePrefix(text, "\xEF\xBB\xBF");
  std::vector<std::string_view> lines;
  while (!text.empty()) {
    std::string_view line = takeLine(text);
    if (line.ends_with('\r')) line.remove_suffix(1);
    line = line.substr(0, line.find('\0'));
    if (!line.empty()) lines.push_back(line);
  }
  return lines;
}

RuleList::RuleList(std::string_view text, bool ignoresCase) : ignoresCase_(ignoresCase) {
  for (const std::string_view line : ruleLines(text)) {
    if (line[0] != '#') patterns_.add(withoutTrailingSpaces(line));
  }
}

std::optional<bool> RuleList::decide(std::string_view path, bool isFolder) const {
  const auto places = patterns_.matching(path, isFolder, ignoresCase_);
  return places.empty() ? std::nullopt : std::optional(!patterns_.isNegated(places.back()));
}

}  // namespace craggy
