#include "git/rule_list.h"

#include "config/path_pattern.h"
#include "git/lines.h"

namespace craggy {

RuleList::RuleList(std::string_view text, bool ignoresCase) : ignoresCase_(ignoresCase) {
  takePrefix(text, "\xEF\xBB\xBF");
  while (!text.empty()) {
    std::string_view line = takeLine(text);
    if (line.ends_with('\r')) line.remove_suffix(1);
    while (line.ends_with(' ') && !line.ends_with("\\ ")) line.remove_suffix(1);
    if (!line.empty() && line[0] != '#') patterns_.push_back(std::make_shared<PathPattern>(line));
  }
}

std::optional<bool> RuleList::decide(std::string_view path, bool isFolder) const {
  for (size_t i = patterns_.size(); i-- > 0;) {
    if (patterns_[i]->matches(path, isFolder, ignoresCase_)) return !patterns_[i]->isNegated();
  }
  return std::nullopt;
}

}  // namespace craggy
