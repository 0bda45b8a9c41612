// `$Id$` and its like.
#pragma once

#include <string>
#include <string_view>

#include "format/lines.h"
#include "format/oid.h"

namespace craggy {

/** Copies `text`, except that `expand` may write in the place of a `$<keyword>...$` and say so. */
template <class Output>
Output expandKeyword(std::string_view text, std::string_view opening, const auto& expand) {
  Output output;
  for (size_t start = 0; (start = text.find(opening)) != std::string_view::npos;) {
    const size_t inside = start + opening.size();
    const size_t end = text.find('$', inside);
    if (end == std::string_view::npos) break;
    output.append(text.substr(0, start));
    const bool isExpanded = expand(text.substr(inside, end - inside), output);
    if (!isExpanded) output.append(text.substr(start, end - start));
    text.remove_prefix(isExpanded ? end + 1 : end);
  }
  output.append(text);
  return output;
}

/** One with several words is another system's, and stays. */
template <class Output>
Output expandIds(std::string_view text, const Oid& oid) {
  const std::string expanded = "$Id: " + hex(oid) + " $";
  return expandKeyword<Output>(text, "$Id", [&](std::string_view inside, Output& to) {
    const bool isOurs =
        inside.empty() ||
        (takePrefix(inside, ":") && trimmed(inside, " ").find_first_of(" \n") == inside.npos);
    if (isOurs) to.append(expanded);
    return isOurs;
  });
}

inline std::string collapseIds(std::string_view text) {
  return expandKeyword<std::string>(text, "$Id:", [](std::string_view inside, std::string& to) {
    const bool isOnOneLine = inside.find('\n') == inside.npos;
    if (isOnOneLine) to.append("$Id$");
    return isOnOneLine;
  });
}

}  // namespace craggy
