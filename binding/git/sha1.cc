#include "git/sha1.h"

#include <algorithm>
#include <bit>

namespace craggy {

void Sha1::compress(const uint8_t* block) {
  uint32_t words[16];
  auto [a, b, c, d, e] = state_;
#pragma GCC unroll 80
  for (int round = 0; round < 80; round++) {
    uint32_t& word = words[round % 16];
    word = round < 16 ? bigEndian32(block + 4 * round)
                      : std::rotl(word ^ words[(round + 2) % 16] ^ words[(round + 8) % 16] ^
                                      words[(round + 13) % 16],
                                  1);
    const uint32_t mixed = round < 20   ? (d ^ (b & (c ^ d))) + 0x5A827999
                           : round < 40 ? (b ^ c ^ d) + 0x6ED9EBA1
                           : round < 60 ? ((b & c) | (d & (b | c))) + 0x8F1BBCDC
                                        : (b ^ c ^ d) + 0xCA62C1D6;
    const uint32_t next = std::rotl(a, 5) + mixed + e + word;
    e = d;
    d = c;
    c = std::rotl(b, 30);
    b = a;
    a = next;
  }
  state_ = {state_[0] + a, state_[1] + b, state_[2] + c, state_[3] + d, state_[4] + e};
}

Sha1& Sha1::update(std::string_view data) {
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

Oid Sha1::finish() {
  std::string padding(1 + (119 - length_ % 64) % 64, '\0');
  padding[0] = '\x80';
  for (int shift = 56; shift >= 0; shift -= 8) padding += static_cast<char>(length_ * 8 >> shift);
  update(padding);
  Oid digest{};
  for (size_t i = 0; i < kOidSize; i++) digest.id[i] = state_[i / 4] >> (24 - 8 * (i % 4));
  return digest;
}

}  // namespace craggy
