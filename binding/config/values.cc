#include "config/values.h"

#include <algorithm>
#include <charconv>

#include "format/glob.h"
#include "format/lines.h"
#include "platform/error.h"
#include "platform/path_names.h"
#include "platform/platform.h"
#include "platform/users.h"

namespace craggy {
namespace {

std::string inOrigin(const ConfigEntry& entry) {
  return entry.origin.empty() ? "" : " in '" + entry.origin + "'";
}

}  // namespace

std::optional<int64_t> parseInteger(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t\n\v\f\r"), text.size()));
  const bool isNegative = takePrefix(text, "-");
  if (!isNegative) takePrefix(text, "+");
  const bool isHex = takePrefix(text, "0x") || takePrefix(text, "0X");
  const int base = isHex ? 16 : text.starts_with('0') ? 8 : 10;
  uint64_t size = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), size, base);
  const std::string unit = foldCase(text.substr(end - text.data()));
  const int shift = unit.empty() ? 0 : unit == "k" ? 10 : unit == "m" ? 20 : unit == "g" ? 30 : -1;
  if (error != std::errc() || shift < 0 || size > (uint64_t{INT64_MAX} >> shift)) return {};
  const auto scaled = static_cast<int64_t>(size << shift);
  return isNegative ? -scaled : scaled;
}

std::optional<bool> parseBoolean(std::string_view text) {
  const std::string word = foldCase(text);
  if (word == "true" || word == "yes" || word == "on") return true;
  if (word == "false" || word == "no" || word == "off" || word.empty()) return false;
  const auto number = parseInteger(text);
  return number ? std::optional(*number != 0) : std::nullopt;
}

std::optional<std::string> expandPath(const std::string& given, const std::string& home) {
  const std::string path = platform::withSlashes(given);
  // How Git for Windows tells its users to spell a network path.
  if (path.starts_with("%(prefix)//")) return path.substr(path.find('/') + 1);
  if (!path.starts_with('~')) return path;
  const size_t slash = std::min(path.find('/'), path.size());
  const std::string folder = slash == 1 ? home : platform::homeOf(path.substr(1, slash - 1));
  if (folder.empty()) return std::nullopt;
  return platform::withSlashes(folder) + path.substr(slash);
}

const std::string& valueOf(const ConfigEntry& entry) {
  if (entry.value) return *entry.value;
  fail(Code::Invalid, Category::Config, "missing value for '" + entry.name + "'" + inOrigin(entry));
}

int64_t integerOf(const ConfigEntry& entry) {
  const auto number = parseInteger(entry.value.value_or(""));
  if (!number) failValue(entry, "an integer");
  return *number;
}

bool booleanOf(const ConfigEntry& entry) {
  const auto truth = parseBoolean(entry.value.value_or("true"));
  if (!truth) failValue(entry, "a boolean");
  return *truth;
}

std::optional<std::string> pathOf(const ConfigEntry& entry, const std::string& home) {
  if (!entry.value) failValue(entry, "a path");
  std::string_view text = *entry.value;
  const bool isOptional = takePrefix(text, ":(optional)");
  auto path = expandPath(std::string(text), home);
  if (!path) failValue(entry, "a path in a home that is known");
  if (isOptional && !platform::stampOf(*path).exists()) return std::nullopt;
  return path;
}

void failValue(const ConfigEntry& entry, const std::string& expected) {
  const std::string given = entry.value ? "is '" + *entry.value + "'" : "has no value";
  fail(Code::Invalid, Category::Config,
       entry.name + " must be " + expected + ", but " + given + inOrigin(entry));
}

}  // namespace craggy
