#include "config/syntax.h"

#include <algorithm>

#include "format/glob.h"
#include "platform/error.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

bool isLetter(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

bool isNamePart(char c) {
  return isLetter(c) || (c >= '0' && c <= '9') || c == '-';
}

bool isBlank(char c) {
  return c == ' ' || c == '\t' || c == '\r';
}

class Scanner {
 public:
  Scanner(std::string_view text, const std::string& origin, Strictness strictness)
      : text_(text), origin_(origin), strictness_(strictness) {}

  void scan(const std::function<void(ConfigItem&)>& visit) {
    std::string section;
    at_ = text_.starts_with("\xEF\xBB\xBF") ? 3 : 0;
    while (at_ < text_.size()) {
      checkCancelled();
      ConfigItem item{.begin = at_};
      skipBlanks();
      if (skipLineEnd()) continue;
      if (peek() == '[') {
        section = readHeader();
        item.afterHeader = at_;
        skipBlanks();
        if (!skipLineEnd()) at_ = item.afterHeader;
      } else if (!readVariable(item)) {
        continue;
      }
      countName(section);
      item.section = section;
      item.end = at_;
      visit(item);
    }
  }

 private:
  /** CR LF and the end of the text both read as a line's end. */
  char peek() const {
    return at_ == text_.size() || text_.substr(at_).starts_with("\r\n") ? '\n' : text_[at_];
  }
  char take() {
    const char c = peek();
    if (at_ < text_.size()) at_ += c == '\n' && text_[at_] == '\r' ? 2 : 1;
    return c;
  }
  void skipBlanks() {
    while (isBlank(peek())) at_++;
  }
  /** Passes a comment and the line's end, if that is all that is left of the line. */
  bool skipLineEnd() {
    if (peek() != '\n' && peek() != '#' && peek() != ';') return false;
    while (take() != '\n') continue;
    return true;
  }
  bool require(bool isWellFormed) const {
    if (isWellFormed || strictness_ == Strictness::lenient) return isWellFormed;
    const auto line = 1 + std::ranges::count(text_.substr(0, std::max<size_t>(at_, 1) - 1), '\n');
    fail(Code::Error, Category::Config,
         "line " + std::to_string(line) + " of '" + origin_ + "' is not valid configuration");
  }
  /** Each variable repeats its section's name, so a small file could fill the memory. */
  void countName(const std::string& section) {
    constexpr size_t kMostNameBytes = size_t{64} << 20;
    if ((nameBytes_ += section.size()) <= kMostNameBytes) return;
    fail(Code::Limit, Category::Config, "the keys of '" + origin_ + "' take more than 64 MB");
  }

  std::string readHeader() {
    std::string section;
    for (take(); isNamePart(peek()) || peek() == '.';) section += take();
    section = foldCase(section);
    const bool hasGap = isBlank(peek());
    skipBlanks();
    if (peek() == '"') {
      require(take() == '"' && hasGap);
      section += '.';
      for (char c = take(); c != '"'; c = take()) {
        if (c == '\\') c = take();
        if (!require(c != '\n')) break;
        require(c != '\0');
        section += c;
      }
    } else {
      require(!hasGap && !section.empty());
    }
    if (require(peek() == ']')) take();
    return section;
  }

  bool readVariable(ConfigItem& item) {
    item.name += take();
    if (!require(isLetter(item.name[0]))) return false;
    while (isNamePart(peek())) item.name += take();
    item.name = foldCase(item.name);
    while (peek() == ' ' || peek() == '\t' || (peek() == '\r' && !require(false))) at_++;
    if (require(peek() == '\n' || peek() == '=') && take() == '=') item.value = readValue();
    return true;
  }

  std::string readValue() {
    std::string value;
    std::string gap;
    for (bool quoted = false; quoted || !skipLineEnd();) {
      const char c = take();
      if (!require(c != '\n')) break;
      if (!quoted && isBlank(c)) {
        if (!value.empty()) gap += c;
        continue;
      }
      value += gap;
      gap.clear();
      if (c == '"') {
        quoted = !quoted;
      } else if (c != '\\') {
        value += c;
      } else if (const char escape = take(); escape != '\n') {
        const size_t index = std::string_view("ntb\\\"").find(escape);
        value += require(index != std::string_view::npos) ? "\n\t\b\\\""[index] : escape;
      }
    }
    // As in git, a NUL ends the value.
    return value.substr(0, value.find('\0'));
  }

  const std::string_view text_;
  const std::string& origin_;
  const Strictness strictness_;
  size_t at_ = 0;
  size_t nameBytes_ = 0;
};

}  // namespace

void scanConfig(std::string_view text, const std::string& origin, Strictness strictness,
                const std::function<void(ConfigItem&)>& visit) {
  Scanner(text, origin, strictness).scan(visit);
}

std::vector<ConfigEntry> parseConfig(std::string_view text, const std::string& origin) {
  std::vector<ConfigEntry> entries;
  scanConfig(text, origin, Strictness::strict, [&](ConfigItem& item) {
    if (item.name.empty()) return;
    entries.push_back({.name = item.section.empty() ? item.name : item.section + '.' + item.name,
                       .value = std::move(item.value),
                       .origin = origin});
  });
  return entries;
}

std::string canonicalKey(std::string_view key) {
  const size_t first = key.find('.');
  if (first == key.npos) return foldCase(key);
  const size_t last = key.rfind('.');
  return foldCase(key.substr(0, first)).append(key.substr(first, last - first)) +
         foldCase(key.substr(last));
}

bool isConfigKey(std::string_view key) {
  const size_t first = key.find('.');
  if (first == key.npos || first == 0 || key.find('\n') != key.npos) return false;
  const std::string_view name = key.substr(key.rfind('.') + 1);
  return !name.empty() && isLetter(name[0]) && std::ranges::all_of(name, isNamePart) &&
         std::ranges::all_of(key.substr(0, first), isNamePart);
}

}  // namespace craggy
