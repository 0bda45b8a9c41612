#include "format/encoding.h"

#include <algorithm>
#include <cstdint>

namespace craggy {
namespace {

constexpr std::string_view kEscaped = "\a\b\t\n\v\f\r\"\\";
constexpr std::string_view kEscapeLetters = "abtnvfr\"\\";
constexpr std::string_view kDigits =
    "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz!#$%&()*+-;<=>?@^_`{|}~";
/** A line's first character counts its bytes, from 1 to 52. */
constexpr std::string_view kLengths = kDigits.substr(10, 52);

}  // namespace

std::string quotePath(std::string_view path, bool escapesHighBytes) {
  std::string text;
  for (const char letter : path) {
    const auto byte = static_cast<uint8_t>(letter);
    if (const size_t at = kEscaped.find(letter); at != std::string_view::npos) {
      text += {'\\', kEscapeLetters[at]};
    } else if (byte < 0x20 || byte == 0x7f || (byte > 0x7f && escapesHighBytes)) {
      text += {'\\', kDigits[byte >> 6], kDigits[(byte >> 3) & 7], kDigits[byte & 7]};
    } else {
      text += letter;
    }
  }
  return text.size() == path.size() ? text : '"' + text + '"';
}

std::optional<std::string> takeQuotedPath(std::string_view& text) {
  if (!text.starts_with('"')) return std::nullopt;
  std::string path;
  for (size_t at = 1; at < text.size(); at++) {
    if (text[at] == '"') {
      text.remove_prefix(at + 1);
      return path;
    }
    const std::string_view escape = text.substr(at + 1, 3);
    if (text[at] != '\\' || escape.empty()) {
      path += text[at];
    } else if (const size_t letter = kEscapeLetters.find(escape[0]);
               letter != std::string_view::npos) {
      path += kEscaped[letter];
      at++;
    } else if (escape.size() == 3 &&
               escape.find_first_not_of("01234567") == std::string_view::npos) {
      path += static_cast<char>((escape[0] - '0') * 64 + (escape[1] - '0') * 8 + escape[2] - '0');
      at += 3;
    } else {
      break;
    }
  }
  return std::nullopt;
}

void appendBase85Lines(std::string& text, std::string_view data) {
  while (!data.empty()) {
    const std::string_view line = data.substr(0, kLengths.size());
    data.remove_prefix(line.size());
    text += kLengths[line.size() - 1];
    for (size_t start = 0; start < line.size(); start += 4) {
      uint32_t word = 0;
      for (size_t i = start; i < start + 4; i++) {
        word = word << 8 | (i < line.size() ? static_cast<uint8_t>(line[i]) : 0);
      }
      for (uint32_t unit = 85 * 85 * 85 * 85; unit > 0; unit /= 85)
        text += kDigits[word / unit % 85];
    }
    text += '\n';
  }
}

bool decodeBase85Line(std::string_view line, std::string& data) {
  size_t left = line.empty() ? 0 : kLengths.find(line[0]) + 1;
  if (left == 0 || line.size() != 1 + (left + 3) / 4 * 5) return false;
  for (size_t start = 1; start < line.size(); start += 5) {
    uint64_t word = 0;
    for (const char digit : line.substr(start, 5)) {
      const size_t value = kDigits.find(digit);
      if (value == std::string_view::npos) return false;
      word = word * 85 + value;
    }
    if (word > UINT32_MAX) return false;
    for (int shift = 24; shift >= 0 && left > 0; shift -= 8, left--) {
      data += static_cast<char>(word >> shift);
    }
  }
  return true;
}

}  // namespace craggy
