#include "format/hash_rounds.h"

#include <array>
#include <bit>

#ifdef __x86_64__
#include <cpuid.h>
#include <immintrin.h>
#endif

#include "format/byte_order.h"

namespace craggy {
namespace {

constexpr std::array<uint32_t, 64> kSha256Rounds{
    0x428A2F98, 0x71374491, 0xB5C0FBCF, 0xE9B5DBA5, 0x3956C25B, 0x59F111F1, 0x923F82A4, 0xAB1C5ED5,
    0xD807AA98, 0x12835B01, 0x243185BE, 0x550C7DC3, 0x72BE5D74, 0x80DEB1FE, 0x9BDC06A7, 0xC19BF174,
    0xE49B69C1, 0xEFBE4786, 0x0FC19DC6, 0x240CA1CC, 0x2DE92C6F, 0x4A7484AA, 0x5CB0A9DC, 0x76F988DA,
    0x983E5152, 0xA831C66D, 0xB00327C8, 0xBF597FC7, 0xC6E00BF3, 0xD5A79147, 0x06CA6351, 0x14292967,
    0x27B70A85, 0x2E1B2138, 0x4D2C6DFC, 0x53380D13, 0x650A7354, 0x766A0ABB, 0x81C2C92E, 0x92722C85,
    0xA2BFE8A1, 0xA81A664B, 0xC24B8B70, 0xC76C51A3, 0xD192E819, 0xD6990624, 0xF40E3585, 0x106AA070,
    0x19A4C116, 0x1E376C08, 0x2748774C, 0x34B0BCB5, 0x391C0CB3, 0x4ED8AA4A, 0x5B9CCA4F, 0x682E6FF3,
    0x748F82EE, 0x78A5636F, 0x84C87814, 0x8CC70208, 0x90BEFFFA, 0xA4506CEB, 0xBEF9A3F7, 0xC67178F2};

#ifdef __x86_64__
bool hasShaInstructions() {
  unsigned unused = 0;
  unsigned features = 0;
  return __get_cpuid_count(7, 0, &unused, &features, &unused, &unused) && (features & bit_SHA);
}

/** Four rounds at a time, and three times as fast. */
[[gnu::target("sha,sse4.1")]] void sha1InHardware(uint32_t* state, const uint8_t* block) {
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

/** The instructions keep the state as the words a, b, e, f and the words c, d, g, h. */
[[gnu::target("sha,sse4.1")]] void sha256InHardware(uint32_t* state, const uint8_t* block) {
  const __m128i swapped = _mm_set_epi8(12, 13, 14, 15, 8, 9, 10, 11, 4, 5, 6, 7, 0, 1, 2, 3);
  const auto* from = reinterpret_cast<const int*>(state);
  __m128i abef = _mm_set_epi32(from[0], from[1], from[4], from[5]);
  __m128i cdgh = _mm_set_epi32(from[2], from[3], from[6], from[7]);
  __m128i words[4];
#pragma GCC unroll 16
  for (int group = 0; group < 16; group++) {
    __m128i& next = words[group % 4];
    if (group < 4) {
      next = _mm_shuffle_epi8(_mm_loadu_si128(reinterpret_cast<const __m128i*>(block) + group),
                              swapped);
    } else {
      const __m128i last = words[(group + 3) % 4];
      next = _mm_add_epi32(_mm_sha256msg1_epu32(next, words[(group + 1) % 4]),
                           _mm_alignr_epi8(last, words[(group + 2) % 4], 4));
      next = _mm_sha256msg2_epu32(next, last);
    }
    const __m128i input = _mm_add_epi32(
        next, _mm_loadu_si128(reinterpret_cast<const __m128i*>(kSha256Rounds.data()) + group));
    cdgh = _mm_sha256rnds2_epu32(cdgh, abef, input);
    abef = _mm_sha256rnds2_epu32(abef, cdgh, _mm_shuffle_epi32(input, 0x0E));
  }
  std::array<uint32_t, 8> sums{};
  _mm_storeu_si128(reinterpret_cast<__m128i*>(sums.data()), abef);
  _mm_storeu_si128(reinterpret_cast<__m128i*>(sums.data()) + 1, cdgh);
  for (const size_t place : {3, 2, 7, 6, 1, 0, 5, 4}) *state++ += sums[place];
}
#endif

}  // namespace

void compressSha1(uint32_t* state, const uint8_t* block) {
#ifdef __x86_64__
  static const bool inHardware = hasShaInstructions();
  if (inHardware) return sha1InHardware(state, block);
#endif
  uint32_t words[16];
  auto [a, b, c, d, e] = std::array{state[0], state[1], state[2], state[3], state[4]};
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
  for (const uint32_t word : {a, b, c, d, e}) *state++ += word;
}

void compressSha256(uint32_t* state, const uint8_t* block) {
#ifdef __x86_64__
  static const bool inHardware = hasShaInstructions();
  if (inHardware) return sha256InHardware(state, block);
#endif
  using std::rotr;
  uint32_t words[16];
  auto [a, b, c, d] = std::array{state[0], state[1], state[2], state[3]};
  auto [e, f, g, h] = std::array{state[4], state[5], state[6], state[7]};
#pragma GCC unroll 64
  for (int round = 0; round < 64; round++) {
    uint32_t& word = words[round % 16];
    if (round < 16) {
      word = bigEndian32(block + 4 * round);
    } else {
      const uint32_t early = words[(round + 1) % 16];
      const uint32_t late = words[(round + 14) % 16];
      word += (rotr(early, 7) ^ rotr(early, 18) ^ early >> 3) + words[(round + 9) % 16] +
              (rotr(late, 17) ^ rotr(late, 19) ^ late >> 10);
    }
    const uint32_t chosen = h + (rotr(e, 6) ^ rotr(e, 11) ^ rotr(e, 25)) + (g ^ (e & (f ^ g))) +
                            kSha256Rounds[round] + word;
    const uint32_t majority = (rotr(a, 2) ^ rotr(a, 13) ^ rotr(a, 22)) + ((a & b) | (c & (a | b)));
    h = g;
    g = f;
    f = e;
    e = d + chosen;
    d = c;
    c = b;
    b = a;
    a = chosen + majority;
  }
  for (const uint32_t word : {a, b, c, d, e, f, g, h}) *state++ += word;
}

}  // namespace craggy
