// Texts as lists of numbers, in which lines that count as equal have the same number.
#pragma once

#include <cstdint>
#include <deque>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

namespace craggy {

/** Each ignores all that the one before it does. */
enum class IgnoredSpace : uint8_t { none, crAtEol, atEol, change, all };

struct NumberedText {
  std::string_view text;
  /** Where each line starts, and the last one ends. */
  std::vector<size_t> starts{0};
  std::vector<uint32_t> numbers;

  std::string_view between(size_t first, size_t end) const {
    return text.substr(starts[first], starts[end] - starts[first]);
  }
};

class LineNumbering {
 public:
  explicit LineNumbering(IgnoredSpace ignored) : ignored_(ignored) {}

  NumberedText of(std::string_view text);

 private:
  std::string_view comparedPart(std::string_view line);

  IgnoredSpace ignored_;
  std::unordered_map<std::string_view, uint32_t> numbers_;
  std::deque<std::string> rewritten_;
};

}  // namespace craggy
