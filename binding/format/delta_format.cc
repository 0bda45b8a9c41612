#include "format/delta_format.h"

#include <bit>
#include <cstring>

#include "runtime/cancel.h"

namespace craggy {
namespace {

std::optional<uint64_t> takeVarint(std::string_view& bytes) {
  uint64_t value = 0;
  for (int shift = 0; shift < 63 && !bytes.empty(); shift += 7) {
    const uint8_t byte = bytes.front();
    bytes.remove_prefix(1);
    value |= uint64_t{byte & 0x7fU} << shift;
    if (byte < 0x80) return value;
  }
  return std::nullopt;
}

/** Removes one instruction, and gives the bytes that it stands for: none if it is malformed. */
inline std::string_view takeInstruction(std::string_view& instructions, std::string_view base) {
  const uint8_t code = instructions.front();
  instructions.remove_prefix(1);
  if (code < 0x80) {
    if (code > instructions.size()) return {};
    const std::string_view inserted = instructions.substr(0, code);
    instructions.remove_prefix(code);
    return inserted;
  }
  // Seven flags say which bytes follow: four of an offset, then three of a length.
  uint64_t fields = 0;
  for (unsigned flags = code & 0x7fU; flags != 0; flags &= flags - 1) {
    if (instructions.empty()) return {};
    fields |= uint64_t{static_cast<uint8_t>(instructions.front())} << (8 * std::countr_zero(flags));
    instructions.remove_prefix(1);
  }
  const uint64_t offset = fields & 0xffffffff;
  const uint64_t length = fields >> 32 == 0 ? 0x10000 : fields >> 32;
  return offset + length > base.size() ? std::string_view() : base.substr(offset, length);
}

}  // namespace

std::optional<PackDelta> PackDelta::parse(std::string_view bytes) {
  const auto baseSize = takeVarint(bytes);
  const auto resultSize = takeVarint(bytes);
  if (!baseSize || !resultSize) return std::nullopt;
  return PackDelta{*baseSize, *resultSize, bytes};
}

bool PackDelta::fits(std::string_view base) const {
  uint64_t size = 0;
  for (std::string_view rest = instructions; !rest.empty();) {
    const std::string_view piece = takeInstruction(rest, base);
    if (piece.empty()) return false;
    size += piece.size();
  }
  return baseSize == base.size() && size == resultSize;
}

void PackDelta::apply(std::string_view base, char* result) const {
  const bool takesLong = resultSize > 1 << 20;
  for (std::string_view rest = instructions; !rest.empty();) {
    if (takesLong) checkCancelled();
    const std::string_view piece = takeInstruction(rest, base);
    std::memcpy(result, piece.data(), piece.size());
    result += piece.size();
  }
}

}  // namespace craggy
