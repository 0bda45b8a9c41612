#include "refs/reftable/layout.h"

#include <zlib.h>

#include "platform/error.h"

namespace craggy::reftable {

uint32_t checksumOf(std::string_view footer) {
  return crc32_z(0, reinterpret_cast<const Bytef*>(footer.data()), footer.size());
}

void failDamaged(const std::string& path, std::string_view why) {
  fail(Code::Error, Category::Reference, "'" + path + "' is corrupt: " + std::string(why));
}

void appendVarint(std::string& bytes, uint64_t number) {
  char digits[10];
  size_t start = sizeof digits;
  digits[--start] = static_cast<char>(number & 0x7f);
  while ((number >>= 7) != 0) digits[--start] = static_cast<char>(0x80 | (--number & 0x7f));
  bytes.append(digits + start, sizeof digits - start);
}

void appendText(std::string& bytes, std::string_view text) {
  appendVarint(bytes, text.size());
  bytes.append(text);
}

std::string_view FieldReader::bytes(uint64_t size) {
  if (size > rest.size()) failDamaged(path, "a field is cut short");
  const std::string_view taken(rest.data(), size);
  rest.remove_prefix(size);
  return taken;
}

uint64_t FieldReader::bigEndian(size_t size) {
  uint64_t number = 0;
  for (const char byte : bytes(size)) number = number << 8 | static_cast<uint8_t>(byte);
  return number;
}

uint64_t FieldReader::varint() {
  for (uint64_t number = 0;; number++) {
    if (number > UINT64_MAX >> 7) failDamaged(path, "a number is too large");
    const auto byte = static_cast<uint8_t>(bytes(1)[0]);
    number = number << 7 | (byte & 0x7f);
    if (byte < 0x80) return number;
    if (number == UINT64_MAX) failDamaged(path, "a number is too large");
  }
}

}  // namespace craggy::reftable
