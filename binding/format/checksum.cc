#include "format/checksum.h"

#include <algorithm>

#include "format/hash_rounds.h"

namespace craggy {
namespace {

constexpr std::array<uint32_t, 8> kSha1Start{0x67452301, 0xEFCDAB89, 0x98BADCFE, 0x10325476,
                                             0xC3D2E1F0};
constexpr std::array<uint32_t, 8> kSha256Start{0x6A09E667, 0xBB67AE85, 0x3C6EF372, 0xA54FF53A,
                                               0x510E527F, 0x9B05688C, 0x1F83D9AB, 0x5BE0CD19};

}  // namespace

Checksum::Checksum(ObjectFormat format)
    : format_(format), state_(format == ObjectFormat::Sha1 ? kSha1Start : kSha256Start) {}

void Checksum::compress(const uint8_t* block) {
  (format_ == ObjectFormat::Sha1 ? compressSha1 : compressSha256)(state_.data(), block);
}

Checksum& Checksum::update(std::string_view data) {
  while (!data.empty()) {
    const size_t held = length_ % waiting_.size();
    const size_t taken = std::min(waiting_.size() - held, data.size());
    if (taken == waiting_.size()) {
      compress(reinterpret_cast<const uint8_t*>(data.data()));
    } else {
      std::memcpy(&waiting_[held], data.data(), taken);
      if (held + taken == waiting_.size()) compress(waiting_.data());
    }
    length_ += taken;
    data.remove_prefix(taken);
  }
  return *this;
}

Oid Checksum::finish() {
  std::string padding(1 + (119 - length_ % 64) % 64, '\0');
  padding[0] = '\x80';
  for (int shift = 56; shift >= 0; shift -= 8) padding += static_cast<char>(length_ * 8 >> shift);
  update(padding);
  Oid digest = zeroOid(format_);
  for (size_t i = 0; i < digest.size(); i++) digest.id[i] = state_[i / 4] >> (24 - 8 * (i % 4));
  return digest;
}

}  // namespace craggy
