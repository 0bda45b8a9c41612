#include "format/oid.h"

#include <array>

#include "platform/error.h"

namespace craggy {
namespace {

constexpr std::string_view kOidDigits = "0123456789abcdef";
constexpr uint8_t kNotADigit = 0x10;

constexpr auto kDigitValues = [] {
  std::array<uint8_t, 256> values{};
  values.fill(kNotADigit);
  for (uint8_t value = 0; value < 16; value++) {
    values[kOidDigits[value]] = values["0123456789ABCDEF"[value]] = value;
  }
  return values;
}();

}  // namespace

std::string hex(const Oid& oid) {
  std::string text(kOidHexSize, '\0');
  for (size_t i = 0; i < kOidSize; i++) {
    text[2 * i] = kOidDigits[oid.id[i] >> 4];
    text[2 * i + 1] = kOidDigits[oid.id[i] & 15];
  }
  return text;
}

std::optional<Oid> parseOid(std::string_view text) {
  if (text.size() != kOidHexSize) return std::nullopt;
  Oid oid{};
  unsigned seen = 0;
  for (size_t i = 0; i < kOidSize; i++) {
    const unsigned high = kDigitValues[static_cast<uint8_t>(text[2 * i])];
    const unsigned low = kDigitValues[static_cast<uint8_t>(text[2 * i + 1])];
    seen |= high | low;
    oid.id[i] = static_cast<uint8_t>(high << 4 | low);
  }
  return seen < kNotADigit ? std::optional(oid) : std::nullopt;
}

Oid Oid::fromWord(std::string_view text) {
  const auto oid = parseOid(text);
  if (!oid) failType("expected an object id of " + std::to_string(kOidHexSize) + " hex digits");
  return *oid;
}

std::string Oid::toWord() const {
  return hex(*this);
}

}  // namespace craggy
