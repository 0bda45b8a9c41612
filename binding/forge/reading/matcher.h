// Runs what lib/forge/reading/pattern-program.ts compiles. It follows every way of matching at
// once, so its time grows with the text and the pattern, and never faster.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "platform/bytes.h"

namespace craggy {

struct PatternProgram {
  /** Four 32-bit numbers for each step. */
  Bytes steps;
  uint32_t start = 0;
  /** Bytes that every match holds. It may be empty. */
  Bytes literal;

  void describe(auto& field) {
    field("steps", steps);
    field("start", start);
    field("literal", literal);
  }
};

/** Builds its automaton as the text asks for it. One thread uses it at a time. */
class Matcher {
 public:
  explicit Matcher(const PatternProgram& program);

  /** The first line of `text` that matches, without its line feed. */
  std::optional<std::string_view> findLine(std::string_view text);

 private:
  enum Kind : uint32_t { accept, byteRange, either, assertion };
  /** What is on one side of a place in a line. */
  enum Side : uint32_t { edge, word, other };
  struct Step {
    Kind kind;
    uint32_t next;
    /** A range's ends, the other way of `either`, or a bit for each pair of sides that passes. */
    uint32_t first;
    uint32_t last;
  };
  /** The steps that wait for a byte, and then the side that was just read. */
  using State = std::vector<uint32_t>;

  /** The place of the byte, or of the end, at which a match is known. */
  std::optional<size_t> scan(std::string_view text);
  int32_t follow(int32_t row, uint8_t byte);
  int32_t rowOf(const State& state);
  void forget();

  std::vector<Step> steps_;
  uint32_t start_;
  Bytes literal_;
  std::map<State, int32_t> rows_;
  std::vector<const State*> states_;
  /** 256 cells for each state: where the next state's row starts. */
  std::vector<int32_t> table_;
  size_t stateWords_ = 0;
  std::vector<bool> seen_;
  /** The steps that may still be taken. Each byte of text earns more. */
  int64_t credit_ = 20'000'000;
};

}  // namespace craggy
