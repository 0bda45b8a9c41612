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

const char* nameOf(ObjectFormat format) {
  return format == ObjectFormat::Sha1 ? "sha1" : "sha256";
}

std::optional<ObjectFormat> objectFormatNamed(std::string_view name) {
  for (const ObjectFormat format : {ObjectFormat::Sha1, ObjectFormat::Sha256}) {
    if (name == nameOf(format)) return format;
  }
  return std::nullopt;
}

ObjectFormat givenObjectFormat(const std::optional<std::string>& name) {
  const auto format = name ? objectFormatNamed(*name) : ObjectFormat::Sha1;
  if (!format) failType("expected the object format sha1 or sha256");
  return *format;
}

std::string hex(const Oid& oid) {
  const size_t size = oid.size();
  std::string text(2 * size, '0');
  for (size_t i = 0; i < size; i++) {
    text[2 * i] = kOidDigits[oid.id[i] >> 4];
    text[2 * i + 1] = kOidDigits[oid.id[i] & 15];
  }
  return text;
}

std::optional<Oid> parseOid(std::string_view text) {
  return parseOid(text, text.size() == kMostOidDigits ? ObjectFormat::Sha256 : ObjectFormat::Sha1);
}

std::optional<Oid> parseOid(std::string_view text, ObjectFormat format) {
  if (text.size() != oidDigits(format)) return std::nullopt;
  Oid oid = zeroOid(format);
  unsigned seen = 0;
  for (size_t i = 0; i < text.size() / 2; i++) {
    const unsigned high = kDigitValues[static_cast<uint8_t>(text[2 * i])];
    const unsigned low = kDigitValues[static_cast<uint8_t>(text[2 * i + 1])];
    seen |= high | low;
    oid.id[i] = static_cast<uint8_t>(high << 4 | low);
  }
  return seen < kNotADigit ? std::optional(oid) : std::nullopt;
}

void checkOidFormat(const Oid& oid, ObjectFormat format) {
  if (oid.format == format) return;
  fail(
      Code::Invalid, Category::Object,
      hex(oid) + " is a " + nameOf(oid.format) + " id, and the repository's are " + nameOf(format));
}

void appendOidField(std::string& record, const Oid& oid) {
  record += static_cast<char>(oid.size());
  record.append(reinterpret_cast<const char*>(oid.id), sizeof oid.id);
}

Oid oidFromField(const char* field) {
  const bool isLong = static_cast<uint8_t>(field[0]) == kLongestOid;
  return oidFromRaw(field + 1, isLong ? ObjectFormat::Sha256 : ObjectFormat::Sha1);
}

Oid Oid::fromWord(std::string_view text) {
  const auto oid = parseOid(text);
  if (!oid) failType("expected an object id of 40 or 64 hex digits");
  return *oid;
}

std::string Oid::toWord() const {
  return hex(*this);
}

}  // namespace craggy
