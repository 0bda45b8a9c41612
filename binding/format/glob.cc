#include "format/glob.h"

#include <algorithm>
#include <bitset>
#include <optional>

#include "format/lines.h"

namespace craggy {
namespace {

using ByteSet = std::bitset<256>;

struct NamedClass {
  std::string_view name;
  /** Pairs of first and last, so that no locale has a say. */
  std::string_view ranges;
};

constexpr NamedClass kClasses[] = {{"alnum", "09AZaz"},   {"alpha", "AZaz"},
                                   {"blank", "  \t\t"},   {"cntrl", "\x01\x1f\x7f\x7f"},
                                   {"digit", "09"},       {"graph", "!~"},
                                   {"lower", "az"},       {"print", " ~"},
                                   {"punct", "!/:@[`{~"}, {"space", "\t\n\r\r  "},
                                   {"upper", "AZ"},       {"xdigit", "09AFaf"}};

void addRange(ByteSet& set, unsigned char first, unsigned char last, bool ignoreCase) {
  for (unsigned byte = first; byte <= last; byte++) {
    set.set(byte);
    if (ignoreCase && (byte | 0x20) >= 'a' && (byte | 0x20) <= 'z') set.set(byte ^ 0x20);
  }
}

std::optional<char> takeLiteral(std::string_view& glob) {
  takePrefix(glob, "\\");
  if (glob.empty()) return std::nullopt;
  const char literal = glob.front();
  glob.remove_prefix(1);
  return literal;
}

/** What follows a `[`. Nothing if it is malformed. */
std::optional<ByteSet> takeBrackets(std::string_view& glob, bool ignoreCase) {
  ByteSet set;
  const bool negated = takePrefix(glob, "!") || takePrefix(glob, "^");
  do {
    const size_t close = glob.find(']');
    if (glob.starts_with("[:") && close != glob.npos && close > 2 && glob[close - 1] == ':') {
      const auto* named = std::ranges::find(kClasses, glob.substr(2, close - 3), &NamedClass::name);
      if (named == std::end(kClasses)) return std::nullopt;
      for (size_t i = 0; i < named->ranges.size(); i += 2) {
        addRange(set, named->ranges[i], named->ranges[i + 1], ignoreCase);
      }
      glob.remove_prefix(close + 1);
      continue;
    }
    const std::optional<char> first = takeLiteral(glob);
    const bool isRange = !glob.starts_with("-]") && takePrefix(glob, "-");
    const std::optional<char> last = isRange ? takeLiteral(glob) : first;
    if (!first || !last) return std::nullopt;
    addRange(set, *first, *first, ignoreCase);
    addRange(set, *first, *last, ignoreCase);
  } while (!takePrefix(glob, "]"));
  return negated ? ~set : set;
}

/** The bytes that the next part of the glob accepts. Nothing if it is malformed. */
std::optional<ByteSet> takeOne(std::string_view& glob, GlobOptions options) {
  const auto [stopsAtSlash, ignoreCase] = options;
  ByteSet set;
  if (takePrefix(glob, "?")) return set.set().set('/', !stopsAtSlash);
  if (takePrefix(glob, "[")) {
    std::optional<ByteSet> brackets = takeBrackets(glob, ignoreCase);
    if (brackets && stopsAtSlash) brackets->reset('/');
    return brackets;
  }
  const std::optional<char> literal = takeLiteral(glob);
  if (!literal) return std::nullopt;
  addRange(set, *literal, *literal, ignoreCase);
  return set;
}

/** Most patterns, such as `*.o`, end in plain letters, which tell at once that most paths differ.
 */
bool mayEndAlike(std::string_view glob, std::string_view text) {
  if (glob.empty() || std::string_view("*?]").find(glob.back()) != glob.npos) return true;
  return (text.empty() && glob.back() == '/') ||
         (!text.empty() && (glob.back() | 0x20) == (text.back() | 0x20));
}

}  // namespace

bool matchesGlob(std::string_view glob, std::string_view text, GlobOptions options) {
  if (!mayEndAlike(glob, text)) return false;
  // Follows every way of matching at once. reached[n]: the glob so far can match the first n bytes.
  std::string reached(text.size() + 1, '\0');
  reached[0] = 1;
  for (bool startsPart = true; !glob.empty();) {
    const size_t first = reached.find('\1');
    if (first > text.size()) return false;
    const size_t stars = std::min(glob.find_first_not_of('*'), glob.size());
    glob.remove_prefix(stars);
    const bool spansFolders = options.stopsAtSlash && stars > 1 && startsPart;
    if (spansFolders && glob.empty()) return true;
    if (spansFolders && takePrefix(glob, "/")) {
      for (size_t n = first; n < text.size(); n++) reached[n + 1] |= text[n] == '/' ? 1 : 0;
    } else if (stars > 0) {
      for (size_t n = first; n < text.size(); n++) {
        if (reached[n] && (text[n] != '/' || !options.stopsAtSlash)) reached[n + 1] = 1;
      }
      startsPart = false;
    } else {
      const std::optional<ByteSet> set = takeOne(glob, options);
      if (!set) return false;
      for (size_t n = text.size(); n > 0; n--) {
        reached[n] = reached[n - 1] && set->test(static_cast<unsigned char>(text[n - 1])) ? 1 : 0;
      }
      reached[0] = 0;
      startsPart = set->test('/');
    }
  }
  return reached.back() != 0;
}

std::string foldCase(std::string_view text) {
  std::string result(text);
  for (char& letter : result) letter = letter >= 'A' && letter <= 'Z' ? letter + 32 : letter;
  return result;
}

}  // namespace craggy
