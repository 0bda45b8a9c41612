// Taking text apart without copying it.
#pragma once

#include <string_view>

namespace craggy {

/** Removes from `text`, and gives, all before the first `separator`, which is dropped. */
inline std::string_view takeUntil(std::string_view& text, char separator) {
  const size_t end = text.find(separator);
  const std::string_view piece = text.substr(0, end);
  text.remove_prefix(end == std::string_view::npos ? text.size() : end + 1);
  return piece;
}

inline std::string_view takeLine(std::string_view& text) {
  return takeUntil(text, '\n');
}

/** Removes `prefix` from `text` if it starts with it. */
inline bool takePrefix(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

inline std::string_view trimmed(std::string_view text, std::string_view blanks = " \t\r\n") {
  const size_t start = text.find_first_not_of(blanks);
  if (start == std::string_view::npos) return {};
  return text.substr(start, text.find_last_not_of(blanks) + 1 - start);
}

}  // namespace craggy
