#include "forge/reading/matcher.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "platform/error.h"
#include "platform/text.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

constexpr int32_t kUnknown = -1;
constexpr int32_t kMatched = -2;
constexpr size_t kRow = 256;
constexpr size_t kMostStates = 2048;
constexpr size_t kMostStateWords = 1 << 20;

constexpr int64_t kStepsAByte = 200;

[[noreturn]] void failTooCostly() {
  fail(Code::Limit, Category::Regex, "the pattern takes too many steps for each byte of this text");
}

bool isWordByte(uint8_t byte) {
  const int letter = byte | 0x20;
  return (letter >= 'a' && letter <= 'z') || (byte >= '0' && byte <= '9') || byte == '_';
}

std::string_view lineAround(std::string_view text, size_t at) {
  const size_t start = at == 0 ? 0 : text.rfind('\n', at - 1) + 1;
  return text.substr(start, std::min(text.find('\n', at), text.size()) - start);
}

}  // namespace

Matcher::Matcher(const PatternProgram& program)
    : steps_(program.steps.size() / sizeof(Step)),
      start_(program.start),
      literal_(program.literal) {
  const auto leavesProgram = [&](const Step& step) {
    return step.next >= steps_.size() || (step.kind == either && step.first >= steps_.size());
  };
  if (start_ >= steps_.size()) failType("the pattern has no first step");
  std::memcpy(steps_.data(), program.steps.data(), steps_.size() * sizeof(Step));
  if (std::ranges::any_of(steps_, leavesProgram)) failType("the pattern's steps are malformed");
  forget();
}

void Matcher::forget() {
  rows_.clear();
  states_.clear();
  table_.clear();
  stateWords_ = 0;
  rowOf({edge});
}

int32_t Matcher::rowOf(const State& state) {
  const auto [entry, isNew] = rows_.try_emplace(state, static_cast<int32_t>(table_.size()));
  if (isNew) {
    states_.push_back(&entry->first);
    table_.resize(table_.size() + kRow, kUnknown);
    stateWords_ += state.size();
  }
  return entry->second;
}

int32_t Matcher::follow(int32_t row, uint8_t byte) {
  checkCancelled();
  State pending = *states_[row / kRow];
  const uint32_t before = pending.back();
  const Side after = byte == '\n' ? edge : isWordByte(byte) ? word : other;
  pending.back() = start_;  // A match may start anywhere.
  seen_.assign(steps_.size(), false);
  State next;
  while (!pending.empty()) {
    const uint32_t index = pending.back();
    pending.pop_back();
    if (seen_[index]) continue;
    seen_[index] = true;
    if (--credit_ < 0) failTooCostly();
    const Step& step = steps_[index];
    if (step.kind == accept) return table_[row + byte] = kMatched;
    if (step.kind == byteRange) {
      if (byte >= step.first && byte <= step.last) next.push_back(step.next);
    } else if (step.kind == either) {
      pending.insert(pending.end(), {step.next, step.first});
    } else if ((step.first >> (3 * before + after) & 1) != 0) {
      pending.push_back(step.next);
    }
  }
  if (after == edge) return table_[row + byte] = 0;
  std::ranges::sort(next);
  next.erase(std::unique(next.begin(), next.end()), next.end());
  next.push_back(after);
  if (states_.size() >= kMostStates || stateWords_ >= kMostStateWords) {
    forget();
    return rowOf(next);
  }
  const int32_t nextRow = rowOf(next);
  return table_[row + byte] = nextRow;
}

std::optional<size_t> Matcher::scan(std::string_view text) {
  int32_t row = 0;
  size_t credited = 0;
  for (size_t at = 0; at < text.size(); at++) {
    const auto byte = static_cast<uint8_t>(text[at]);
    int32_t next = table_[row + byte];
    if (next < 0) {
      credit_ += kStepsAByte * static_cast<int64_t>(at + 1 - std::exchange(credited, at + 1));
      if (next == kUnknown) next = follow(row, byte);
      if (next == kMatched) return at;
    }
    row = next;
  }
  if (text.empty() || text.back() == '\n') return std::nullopt;
  const int32_t last = table_[row + '\n'] == kUnknown ? follow(row, '\n') : table_[row + '\n'];
  return last == kMatched ? std::optional(text.size()) : std::nullopt;
}

std::optional<std::string_view> Matcher::findLine(std::string_view text) {
  if (literal_.empty()) {
    const auto at = scan(text);
    return at ? std::optional(lineAround(text, *at)) : std::nullopt;
  }
  while (const char* hit = platform::findBytes(text, literal_.view())) {
    const std::string_view line = lineAround(text, hit - text.data());
    if (scan(line)) return line;
    text.remove_prefix(std::min<size_t>(line.data() + line.size() + 1 - text.data(), text.size()));
    if (text.empty()) break;
  }
  return std::nullopt;
}

}  // namespace craggy
