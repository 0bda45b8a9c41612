// How a patch spells paths and binary data.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace craggy {

/** In quotes, with C's escapes, if it needs them. `escapesHighBytes` is core.quotePath. */
std::string quotePath(std::string_view path, bool escapesHighBytes);

/** Removes a quoted path from the start of `text`. Nothing if there is no well-formed one. */
std::optional<std::string> takeQuotedPath(std::string_view& text);

/** Appends lines of base 85, each led by its length. */
void appendBase85Lines(std::string& text, std::string_view data);

/** Decodes one such line, without its newline. False if it is malformed. */
bool decodeBase85Line(std::string_view line, std::string& data);

}  // namespace craggy
