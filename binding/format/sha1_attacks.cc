// Each known attack makes twin blocks that differ by one of a few patterns, and reach the same
// state at a known round. So a block's twin can be worked out, and hashed to see whether it
// collides. Few blocks need that: conditions on their bits rule the others out, many at a time.
// The hash itself is then plain SHA-1, which the processor may have instructions for.
#include "format/sha1_attacks.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#ifdef __x86_64__
#include <cpuid.h>
#endif

#include "format/byte_order.h"
#include "format/hash_rounds.h"
#include "format/sha1_vectors.h"
#include "platform/error.h"

namespace craggy {
namespace {

using Sha1State = std::array<uint32_t, 5>;
using Sha1Words = std::array<uint32_t, 80>;

/** How the twins' words differ: each disturbance, and the five that cancel it. */
constexpr Sha1Words differenceOf(DisturbanceVector vector) {
  constexpr int kBefore = 5;
  std::array<uint32_t, kBefore + 80> v{};
  const int start = kBefore + vector.start;
  v[start + 15] = 1U << vector.bit;
  if (vector.kind == 2) v[start + 1] = v[start + 3] = std::rotl(1U << 31, vector.bit);
  for (int i = start + 16; i < kBefore + 80; i++)
    v[i] = std::rotl(v[i - 3] ^ v[i - 8] ^ v[i - 14] ^ v[i - 16], 1);
  for (int i = start - 1; i >= 0; i--)
    v[i] = std::rotr(v[i + 16], 1) ^ v[i + 13] ^ v[i + 8] ^ v[i + 2];
  Sha1Words difference{};
  for (int i = kBefore; i < kBefore + 80; i++) {
    difference[i - kBefore] =
        v[i] ^ std::rotl(v[i - 1], 5) ^ v[i - 2] ^ std::rotl(v[i - 3] ^ v[i - 4] ^ v[i - 5], 30);
  }
  return difference;
}

constexpr auto kTwinDifferences = [] {
  std::array<Sha1Words, 32> all{};
  for (size_t at = 0; at < all.size(); at++) all[at] = differenceOf(kDisturbanceVectors[at]);
  return all;
}();

constexpr uint32_t mixedIn(int round, uint32_t b, uint32_t c, uint32_t d) {
  return round < 20   ? (d ^ (b & (c ^ d))) + 0x5A827999
         : round < 40 ? (b ^ c ^ d) + 0x6ED9EBA1
         : round < 60 ? ((b & c) | (d & (b | c))) + 0x8F1BBCDC
                      : (b ^ c ^ d) + 0xCA62C1D6;
}

/** From the state before the round `From` to that before the round `To`, in either direction. */
template <int From, int To>
Sha1State runRounds(const Sha1State& state, const uint32_t* words) {
  auto [a, b, c, d, e] = state;
#pragma GCC unroll 80
  for (int round = From; round < To; round++) {
    const uint32_t next = std::rotl(a, 5) + mixedIn(round, b, c, d) + e + words[round];
    e = d;
    d = c;
    c = std::rotl(b, 30);
    b = a;
    a = next;
  }
#pragma GCC unroll 80
  for (int round = From - 1; round >= To; round--) {
    const uint32_t last = a;
    a = b;
    b = std::rotr(c, 30);
    c = d;
    d = e;
    e = last - std::rotl(a, 5) - mixedIn(round, b, c, d) - words[round];
  }
  return {a, b, c, d, e};
}

template <int Meeting>
Sha1State hashTwin(const Sha1State& afterRounds, Sha1Words words, const Sha1Words& difference) {
  const Sha1State shared = runRounds<80, Meeting>(afterRounds, words.data());
  for (size_t at = 0; at < words.size(); at++) words[at] ^= difference[at];
  const Sha1State before = runRounds<Meeting, 0>(shared, words.data());
  Sha1State after = runRounds<Meeting, 80>(shared, words.data());
  for (size_t at = 0; at < after.size(); at++) after[at] += before[at];
  return after;
}

/** Where the twin along a vector ends, for a block that leads from `before` to `after`. */
Sha1State twinResult(int vector, const Sha1State& before, Sha1State after, const Sha1Words& words) {
  for (size_t at = 0; at < after.size(); at++) after[at] -= before[at];
  return kDisturbanceVectors[vector].start < 50
             ? hashTwin<58>(after, words, kTwinDifferences[vector])
             : hashTwin<65>(after, words, kTwinDifferences[vector]);
}

#ifdef __GNUC__
/** The same word of several blocks. */
using Lanes = uint32_t __attribute__((vector_size(32)));
using SignedLanes = int32_t __attribute__((vector_size(32)));
#define CRAGGY_IN_EACH_CALLER __attribute__((always_inline)) inline
#else
using Lanes = uint32_t;
using SignedLanes = int32_t;
#define CRAGGY_IN_EACH_CALLER inline
#endif
constexpr size_t kLanes = sizeof(Lanes) / 4;

struct Screening {
  /** The conditions speak of no later word. */
  static constexpr size_t kWords = 65;

  /** For each block, the vectors that its bits do not rule out. */
  uint32_t suspects[kLanes];

  CRAGGY_IN_EACH_CALLER void run(const uint8_t* blocks, size_t count) {
    uint32_t words[16][kLanes];
    Lanes w[kWords];
    for (size_t lane = 0; lane < kLanes; lane++) {
      const uint8_t* block = blocks + 64 * (lane < count ? lane : 0);
#pragma GCC unroll 16
      for (size_t at = 0; at < 16; at++) words[at][lane] = bigEndian32(block + 4 * at);
    }
    std::memcpy(w, words, sizeof words);
#pragma GCC unroll 64
    for (size_t at = 16; at < kWords; at++) {
      const Lanes mixed = w[at - 3] ^ w[at - 8] ^ w[at - 14] ^ w[at - 16];
      w[at] = mixed << 1 | mixed >> 31;
    }
    Lanes ruledOut{};
#pragma GCC unroll 160
    for (const BitCondition& tie : kBitConditions) {
      const Lanes top = w[tie.word] << (31 - tie.bit) ^ w[tie.otherWord] << (31 - tie.otherBit);
      // NOLINTNEXTLINE(google-readability-casting): only this cast takes both vectors and numbers.
      const auto differs = Lanes(SignedLanes(top) >> 31);
      ruledOut |= (tie.differ ? ~differs : differs) & tie.vectors;
    }
    ruledOut = ~ruledOut;
    std::memcpy(suspects, &ruledOut, sizeof suspects);
  }
};
#undef CRAGGY_IN_EACH_CALLER

#ifdef __x86_64__
/** AVX2, and a system that saves its registers. */
bool hasWideVectors() {
  unsigned unused = 0;
  unsigned features = 0;
  if (!__get_cpuid(1, &unused, &unused, &features, &unused) || !(features & bit_OSXSAVE))
    return false;
  unsigned saved = 0;
  __asm__ volatile("xgetbv" : "=a"(saved), "=d"(unused) : "c"(0));
  return (saved & 6) == 6 && __get_cpuid_count(7, 0, &unused, &features, &unused, &unused) &&
         (features & bit_AVX2);
}

[[gnu::target("avx2")]] void screenWidely(Screening& screening, const uint8_t* blocks,
                                          size_t count) {
  screening.run(blocks, count);
}
#endif

void screen(Screening& screening, const uint8_t* blocks, size_t count) {
#ifdef __x86_64__
  static const bool isWide = hasWideVectors();
  if (isWide) return screenWidely(screening, blocks, count);
#endif
  screening.run(blocks, count);
}

Sha1Words wordsOfBlock(const uint8_t* block) {
  Sha1Words w;
  for (size_t at = 0; at < 16; at++) w[at] = bigEndian32(block + 4 * at);
#pragma GCC unroll 64
  for (size_t at = 16; at < 80; at++)
    w[at] = std::rotl(w[at - 3] ^ w[at - 8] ^ w[at - 14] ^ w[at - 16], 1);
  return w;
}

void compressSuspect(uint32_t* state, const uint8_t* block, uint32_t vectors) {
  const Sha1Words words = wordsOfBlock(block);
  const Sha1State before{state[0], state[1], state[2], state[3], state[4]};
  compressSha1(state, block);
  const Sha1State after{state[0], state[1], state[2], state[3], state[4]};
  for (; vectors; vectors &= vectors - 1) {
    if (twinResult(std::countr_zero(vectors), before, after, words) != after) continue;
    fail(Code::Error, Category::Sha, "an object is part of a SHA-1 collision attack");
  }
}

}  // namespace

void compressSha1Warily(uint32_t* state, const uint8_t* blocks, size_t count) {
  Screening screening;
  for (size_t at = 0; at < count; at++, blocks += 64) {
    const size_t lane = at % kLanes;
    if (lane == 0) screen(screening, blocks, count - at);
    if (const uint32_t vectors = screening.suspects[lane]) {
      compressSuspect(state, blocks, vectors);
    } else {
      compressSha1(state, blocks);
    }
  }
}

}  // namespace craggy
