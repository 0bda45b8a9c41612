#include "runtime/text.h"

#include <cstdint>

namespace craggy {
namespace {

constexpr char32_t kEscapeBase = 0xDC00;

/** The length of the well-formed sequence that starts `bytes`, or 0. */
size_t readSequence(std::string_view bytes, char32_t& point) {
  const auto lead = static_cast<uint8_t>(bytes[0]);
  point = lead;
  if (lead < 0x80) return 1;
  const size_t length = lead < 0xC0 ? 0 : lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : lead < 0xF8 ? 4 : 0;
  if (length == 0 || bytes.size() < length) return 0;
  point = lead & (0x7F >> length);
  for (size_t i = 1; i < length; i++) {
    const auto next = static_cast<uint8_t>(bytes[i]);
    if ((next & 0xC0) != 0x80) return 0;
    point = point << 6 | (next & 0x3F);
  }
  constexpr char32_t kLeast[] = {0, 0, 0x80, 0x800, 0x10000};
  const bool isSurrogate = point >= 0xD800 && point <= 0xDFFF;
  return point < kLeast[length] || point > 0x10FFFF || isSurrogate ? 0 : length;
}

void writeSequence(std::string& bytes, char32_t point) {
  const int following = point < 0x80 ? 0 : point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
  constexpr uint8_t kLead[] = {0, 0xC0, 0xE0, 0xF0};
  bytes += static_cast<char>(kLead[following] | point >> (6 * following));
  for (int i = following - 1; i >= 0; i--) {
    bytes += static_cast<char>(0x80 | (point >> (6 * i) & 0x3F));
  }
}

}  // namespace

bool isUtf8(std::string_view bytes) {
  char32_t point = 0;
  while (!bytes.empty()) {
    const size_t length = readSequence(bytes, point);
    if (length == 0) return false;
    bytes.remove_prefix(length);
  }
  return true;
}

std::u16string decodeName(std::string_view bytes) {
  std::u16string text;
  while (!bytes.empty()) {
    char32_t point = 0;
    const size_t length = readSequence(bytes, point);
    if (length == 0) point = kEscapeBase + static_cast<uint8_t>(bytes[0]);
    if (point >= 0x10000) {
      text += static_cast<char16_t>(0xD800 + ((point - 0x10000) >> 10));
      point = 0xDC00 + (point & 0x3FF);
    }
    text += static_cast<char16_t>(point);
    bytes.remove_prefix(length == 0 ? 1 : length);
  }
  return text;
}

std::string encodeName(std::u16string_view text) {
  std::string bytes;
  for (size_t i = 0; i < text.size(); i++) {
    const char32_t unit = text[i];
    const char32_t next = i + 1 < text.size() ? text[i + 1] : 0;
    if ((unit & 0xFC00) == 0xD800 && (next & 0xFC00) == 0xDC00) {
      writeSequence(bytes, 0x10000 + ((unit & 0x3FF) << 10) + (next & 0x3FF));
      i++;
    } else if (unit >= kEscapeBase + 0x80 && unit <= kEscapeBase + 0xFF) {
      bytes += static_cast<char>(unit - kEscapeBase);
    } else {
      writeSequence(bytes, (unit & 0xF800) == 0xD800 ? 0xFFFD : unit);
    }
  }
  return bytes;
}

}  // namespace craggy
