#include "format/sha1.h"

#include <algorithm>
#include <bit>

#ifdef __x86_64__
#include <cpuid.h>
#include <immintrin.h>
#endif

namespace craggy {
namespace {

#ifdef __x86_64__
bool hasShaInstructions() {
  unsigned unused = 0;
  unsigned features = 0;
  return __get_cpuid_count(7, 0, &unused, &features, &unused, &unused) && (features & bit_SHA);
}

/** Four rounds at a time, and three times as fast. */
[[gnu::target("sha,sse4.1")]] void compressInHardware(uint32_t* state, const uint8_t* block) {
  const __m128i reversed = _mm_set_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  const __m128i start = _mm_shuffle_epi32(_mm_loadu_si128(reinterpret_cast<__m128i*>(state)), 0x1B);
  const __m128i fifth = _mm_set_epi32(static_cast<int>(state[4]), 0, 0, 0);
  __m128i words[4];
  __m128i four = start;
  __m128i before = start;
#pragma GCC unroll 20
  for (int group = 0; group < 20; group++) {
    __m128i& next = words[group % 4];
    if (group < 4) {
      next = _mm_shuffle_epi8(_mm_loadu_si128(reinterpret_cast<const __m128i*>(block) + group),
                              reversed);
    } else {
      next =
          _mm_xor_si128(_mm_sha1msg1_epu32(next, words[(group + 1) % 4]), words[(group + 2) % 4]);
      next = _mm_sha1msg2_epu32(next, words[(group + 3) % 4]);
    }
    const __m128i input =
        group == 0 ? _mm_add_epi32(fifth, next) : _mm_sha1nexte_epu32(before, next);
    before = four;
    four = group < 5    ? _mm_sha1rnds4_epu32(four, input, 0)
           : group < 10 ? _mm_sha1rnds4_epu32(four, input, 1)
           : group < 15 ? _mm_sha1rnds4_epu32(four, input, 2)
                        : _mm_sha1rnds4_epu32(four, input, 3);
  }
  _mm_storeu_si128(reinterpret_cast<__m128i*>(state),
                   _mm_shuffle_epi32(_mm_add_epi32(four, start), 0x1B));
  state[4] = _mm_extract_epi32(_mm_sha1nexte_epu32(before, fifth), 3);
}
#endif

}  // namespace

void Sha1::compress(const uint8_t* block) {
#ifdef __x86_64__
  static const bool inHardware = hasShaInstructions();
  if (inHardware) return compressInHardware(state_.data(), block);
#endif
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
