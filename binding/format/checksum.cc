#include "format/checksum.h"

#include <algorithm>

#include "format/hash_rounds.h"
#include "format/sha1_attacks.h"

namespace craggy {
namespace {

constexpr std::array<uint32_t, 8> kSha1Start{0x67452301, 0xEFCDAB89, 0x98BADCFE, 0x10325476,
                                             0xC3D2E1F0};
constexpr std::array<uint32_t, 8> kSha256Start{0x6A09E667, 0xBB67AE85, 0x3C6EF372, 0xA54FF53A,
                                               0x510E527F, 0x9B05688C, 0x1F83D9AB, 0x5BE0CD19};

}  // namespace

Checksum::Checksum(ObjectFormat format, bool detectsAttacks)
    : format_(format),
      detectsAttacks_(detectsAttacks && format == ObjectFormat::Sha1),
      state_(format == ObjectFormat::Sha1 ? kSha1Start : kSha256Start) {}

void Checksum::compress(const uint8_t* blocks, size_t count) {
  if (detectsAttacks_) return compressSha1Warily(state_.data(), blocks, count);
  for (size_t at = 0; at < count; at++) {
    (format_ == ObjectFormat::Sha1 ? compressSha1 : compressSha256)(state_.data(),
                                                                    blocks + 64 * at);
  }
}

Checksum& Checksum::update(std::string_view data) {
  while (!data.empty()) {
    const size_t held = length_ % waiting_.size();
    const size_t taken = std::min(waiting_.size() - held, data.size());
    if (taken == waiting_.size()) {
      compress(reinterpret_cast<const uint8_t*>(data.data()), taken / 64);
    } else {
      std::memcpy(&waiting_[held], data.data(), taken);
      if (held + taken == waiting_.size()) compress(waiting_.data(), waiting_.size() / 64);
    }
    length_ += taken;
    data.remove_prefix(taken);
  }
  return *this;
}

Oid Checksum::finish() {
  std::array<char, 72> padding{'\x80'};
  size_t size = 1 + (119 - length_ % 64) % 64;
  for (int shift = 56; shift >= 0; shift -= 8)
    padding[size++] = static_cast<char>(length_ * 8 >> shift);
  update({padding.data(), size});
  compress(waiting_.data(), length_ % waiting_.size() / 64);
  Oid digest = zeroOid(format_);
  for (size_t i = 0; i < digest.size(); i++) digest.id[i] = state_[i / 4] >> (24 - 8 * (i % 4));
  return digest;
}

}  // namespace craggy
