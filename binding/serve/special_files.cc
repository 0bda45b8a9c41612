#include "serve/special_files.h"

#include "format/lines.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

constexpr size_t kLongestAttributesLine = 2047;

/**
 * Reads the syntax of git-config(1) from memory, which libgit2 cannot. It goes on after a line that
 * makes no sense, so that it sees at least what any client does.
 */
class SettingScanner {
 public:
  explicit SettingScanner(std::string_view text) : rest_(text) {
    takePrefix(rest_, "\xEF\xBB\xBF");
  }

  /** Moves to the next setting, and says whether there was one. */
  bool next() {
    while (!rest_.empty()) {
      checkCancelled();
      if (isWordLetter(rest_.front())) return takeSetting();
      const char letter = take();
      if (letter == '[') takeSection();
      if (letter == '#' || letter == ';') takeLine(rest_);
    }
    return false;
  }

  /** With its subsection, after a dot. */
  std::string section;
  std::string key;
  std::string value;

 private:
  static bool isWordLetter(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '-';
  }
  static bool isBlank(char c) { return c == ' ' || c == '\t' || c == '\r'; }

  /** A line break stands for the end too. */
  char take() {
    if (rest_.empty() || takePrefix(rest_, "\r\n")) return '\n';
    const char letter = rest_.front();
    rest_.remove_prefix(1);
    return letter;
  }

  void skipBlanks() {
    while (!rest_.empty() && isBlank(rest_.front())) rest_.remove_prefix(1);
  }

  std::string takeWord(bool hasDots) {
    std::string word;
    while (!rest_.empty() && (isWordLetter(rest_.front()) || (hasDots && rest_.front() == '.'))) {
      word += take();
    }
    return inLowerCase(word);
  }

  void takeSection() {
    section = takeWord(true);
    skipBlanks();
    if (!takePrefix(rest_, "\"")) return;
    section += '.';
    for (char letter = take(); letter != '"' && letter != '\n'; letter = take()) {
      section += letter == '\\' ? take() : letter;
    }
  }

  bool takeSetting() {
    key = takeWord(false);
    value.clear();
    skipBlanks();
    if (!takePrefix(rest_, "=")) return true;
    bool isQuoted = false;
    std::string blanks;
    for (char letter = take(); letter != '\n'; letter = take()) {
      if (!isQuoted && (letter == '#' || letter == ';')) {
        takeLine(rest_);
        break;
      }
      if (!isQuoted && isBlank(letter)) {
        if (!value.empty()) blanks += ' ';
        continue;
      }
      value += std::exchange(blanks, {});
      if (letter == '"') {
        isQuoted = !isQuoted;
      } else if (letter != '\\') {
        value += letter;
      } else if (const char escaped = take(); escaped != '\n') {
        value += escaped == 'n' ? '\n' : escaped == 't' ? '\t' : escaped == 'b' ? '\b' : escaped;
      }
    }
    return true;
  }

  std::string_view rest_;
};

bool takeSlashAfter(std::string_view& text, const std::string& dots) {
  return takePrefix(text, dots + "/") || takePrefix(text, dots + "\\");
}

/** The name becomes a folder under .git/modules. */
bool leavesItsFolder(std::string_view name) {
  for (size_t start = 0; start <= name.size();) {
    const size_t end = std::min(name.size(), name.find_first_of("/\\", start));
    if (name.substr(start, end - start) == "..") return true;
    start = end + 1;
  }
  return false;
}

/** A line break or an empty host could make a credential helper answer for another server. */
bool isUnsafeUrl(std::string_view url) {
  if (url.starts_with('-')) return true;
  const bool breaksLine = url.find('\n') != url.npos || inLowerCase(url).find("%0a") != url.npos;
  bool climbs = false;
  std::string_view rest = url;
  for (bool moved = true; moved;) {
    const bool isUp = takeSlashAfter(rest, "..");
    climbs |= isUp;
    moved = isUp || takeSlashAfter(rest, ".");
  }
  if (rest != url || url.starts_with("git://")) {
    return breaksLine || (climbs && (rest.starts_with(':') || rest.starts_with('/')));
  }
  for (const std::string scheme : {"http", "https", "ftp", "ftps"}) {
    if (!takePrefix(rest, scheme + "::") && !rest.starts_with(scheme + "://")) continue;
    const size_t mark = rest.find("://");
    if (breaksLine || mark == rest.npos || mark == 0) return true;
    rest.remove_prefix(mark + 3);
    const std::string_view authority = rest.substr(0, rest.find_first_of("/?#"));
    return authority.empty() || authority.ends_with('@');
  }
  return false;
}

void checkGitmodules(const Object& blob, const FsckRules& rules) {
  for (SettingScanner setting(blob.data.view()); setting.next();) {
    // To git, a string ends at a NUL.
    const std::string_view value =
        std::string_view(setting.value).substr(0, setting.value.find('\0'));
    std::string_view name = setting.section;
    if (!takePrefix(name, "submodule.")) continue;
    if (name.find('\0') != name.npos) {
      rules.report(blob, "gitmodulesName", "a submodule's name contains a NUL");
    }
    if (name.empty() || leavesItsFolder(name)) {
      rules.report(blob, "gitmodulesName", "a submodule's name leads out of its folder");
    }
    if (setting.key == "url" && isUnsafeUrl(value)) {
      rules.report(blob, "gitmodulesUrl", "a submodule's URL is not allowed");
    }
    if (setting.key == "path" && (value.starts_with('-') || value.ends_with('\r'))) {
      rules.report(blob, "gitmodulesPath", "a submodule's path is not allowed");
    }
    if (setting.key == "update" && value.starts_with('!')) {
      rules.report(blob, "gitmodulesUpdate", "a submodule's update setting is a command");
    }
  }
}

}  // namespace

void checkSpecialFile(const Object& blob, SpecialFile kind, const FsckRules& rules) {
  if (kind == SpecialFile::gitmodules) return checkGitmodules(blob, rules);
  for (std::string_view rest = blob.data.view(); !rest.empty();) {
    if (takeLine(rest).size() <= kLongestAttributesLine) continue;
    return rules.report(blob, "gitattributesLineLength", "a line of .gitattributes is too long");
  }
}

}  // namespace craggy
