#include "config/config_edits.h"

#include <algorithm>
#include <chrono>
#include <filesystem>
#include <thread>

#include "platform/error.h"
#include "platform/platform.h"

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

std::string lowered(std::string text) {
  for (char& c : text) c = isLetter(c) ? static_cast<char>(c | 0x20) : c;
  return text;
}

/** A section header, whose `name` is empty, or a variable. */
struct Item {
  /** With the subsection, if any, after a dot. */
  std::string section;
  std::string name;
  std::string value;
  size_t begin = 0;
  size_t end = 0;
};

class Scanner {
 public:
  Scanner(const std::string& text, const std::string& path) : text_(text), path_(path) {}

  std::vector<Item> scan() {
    std::vector<Item> items;
    std::string section;
    at_ = text_.starts_with("\xEF\xBB\xBF") ? 3 : 0;
    while (at_ < text_.size()) {
      Item item{.begin = at_};
      skipBlanks();
      if (skipLineEnd()) continue;
      if (peek() == '[') {
        section = readHeader();
        const size_t afterBracket = at_;
        skipBlanks();
        if (!skipLineEnd()) at_ = afterBracket;
      } else {
        readVariable(item);
      }
      item.section = section;
      item.end = at_;
      items.push_back(std::move(item));
    }
    return items;
  }

 private:
  /** The end of the text reads as the end of a line. */
  char peek() const { return at_ < text_.size() ? text_[at_] : '\n'; }
  char take() {
    if (text_.compare(at_, 2, "\r\n") == 0) at_++;
    return at_ < text_.size() ? text_[at_++] : '\n';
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
  void require(bool isWellFormed) const {
    if (isWellFormed) return;
    const auto last = static_cast<std::ptrdiff_t>(std::max<size_t>(at_, 1) - 1);
    const auto line = 1 + std::count(text_.begin(), text_.begin() + last, '\n');
    fail(Code::Error, Category::Config,
         "line " + std::to_string(line) + " of '" + path_ + "' is not valid configuration");
  }

  std::string readHeader() {
    std::string section;
    for (take(); isNamePart(peek()) || peek() == '.';) section += take();
    section = lowered(section);
    if (isBlank(peek())) {
      skipBlanks();
      require(take() == '"');
      section += '.';
      for (char c = take(); c != '"'; c = take()) {
        if (c == '\\') c = take();
        require(c != '\n');
        section += c;
      }
    }
    require(take() == ']' && !section.empty());
    return section;
  }

  void readVariable(Item& item) {
    item.name += take();
    require(isLetter(item.name[0]));
    while (isNamePart(peek())) item.name += take();
    item.name = lowered(item.name);
    skipBlanks();
    if (skipLineEnd()) return;
    require(take() == '=');
    item.value = readValue();
  }

  std::string readValue() {
    std::string value;
    std::string gap;
    for (bool quoted = false; quoted || !skipLineEnd();) {
      const char c = take();
      if (c == '\n') {
        require(!quoted);
        break;
      }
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
        require(index != std::string_view::npos);
        value += "\n\t\b\\\""[index];
      }
    }
    return value;
  }

  const std::string& text_;
  const std::string& path_;
  size_t at_ = 0;
};

std::string escaped(std::string_view text, bool isValue) {
  std::string result;
  for (const char c : text) {
    if (isValue && (c == '\n' || c == '\t')) {
      result += c == '\n' ? "\\n" : "\\t";
      continue;
    }
    if (c == '"' || c == '\\') result += '\\';
    result += c;
  }
  return result;
}

std::string formatVariable(const std::string& name, const std::string& value) {
  const bool needsQuotes = value.starts_with(' ') || value.ends_with(' ') ||
                           value.find_first_of("#;\r\v\f") != std::string::npos;
  const std::string quote = needsQuotes ? "\"" : "";
  return "\t" + name + " = " + quote + escaped(value, true) + quote + "\n";
}

std::string formatHeader(const std::string& section) {
  const size_t dot = section.find('.');
  if (dot == std::string::npos) return "[" + section + "]\n";
  return "[" + section.substr(0, dot) + " \"" + escaped(section.substr(dot + 1), false) + "\"]\n";
}

/** Replaces a span by whole lines. */
void splice(std::string& text, size_t begin, size_t end, std::string lines) {
  const std::string_view before(text.data(), begin);
  const bool startsLine = before.empty() || before.ends_with('\n') || before == "\xEF\xBB\xBF";
  if (!startsLine) lines.insert(0, "\n");
  text.replace(begin, end - begin, lines);
}

size_t applyEdit(std::string& text, const std::string& path, const ConfigEdit& edit) {
  const std::string spelled = edit.key.substr(0, edit.key.rfind('.'));
  const std::string name = edit.key.substr(spelled.size() + 1);
  const size_t dot = std::min(spelled.find('.'), spelled.size());
  const std::string section = lowered(spelled.substr(0, dot)) + spelled.substr(dot);
  const std::string wanted = lowered(name);

  std::vector<Item> removed;
  std::optional<size_t> sectionEnd;
  for (const Item& item : Scanner(text, path).scan()) {
    if (item.section != section) continue;
    sectionEnd = item.end;
    const bool matches = item.name == wanted && (!edit.only || item.value == *edit.only);
    if (matches && edit.removes != "none") removed.push_back(item);
  }
  if (removed.size() > 1 && edit.removes == "one") {
    fail(Code::Ambiguous, Category::Config,
         "'" + edit.key + "' has several values: use setAll or deleteAll");
  }

  std::string lines;
  for (const std::string& value : edit.values) lines += formatVariable(name, value);
  for (auto item = removed.rbegin(); item != removed.rend(); ++item) {
    splice(text, item->begin, item->end, lines);
    lines.clear();
  }
  if (!lines.empty()) {
    const size_t at = sectionEnd.value_or(text.size());
    if (!sectionEnd) lines.insert(0, formatHeader(spelled));
    // A last line that ends in a backslash would take the new line for its own.
    if (at == text.size() && text.ends_with('\\')) lines.insert(0, "\n");
    splice(text, at, at, lines);
  }
  return removed.size();
}

std::vector<size_t> applyEdits(std::string& text, const std::string& path,
                               const std::vector<ConfigEdit>& edits) {
  std::vector<size_t> counts;
  counts.reserve(edits.size());
  for (const ConfigEdit& edit : edits) counts.push_back(applyEdit(text, path, edit));
  return counts;
}

platform::File takeLock(const std::string& lockPath) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(1);
  for (;;) {
    auto file = platform::File::open(lockPath, platform::File::Mode::createNew);
    if (file) return std::move(*file);
    if (std::chrono::steady_clock::now() > deadline) {
      fail(Code::Locked, Category::Config,
           "'" + lockPath + "' exists: if no other program is changing the file, remove it");
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
}

}  // namespace

std::vector<size_t> rehearseEdits(const std::string& path, const std::vector<ConfigEdit>& edits) {
  std::string text = platform::readFile(path).value_or("");
  return applyEdits(text, path, edits);
}

std::vector<size_t> editConfigFile(const std::string& path, const std::vector<ConfigEdit>& edits) {
  const std::string target = platform::realPath(path).value_or(path);
  // Renaming the new file over a device or a pipe would replace it.
  if (std::error_code ignored; std::filesystem::is_other(target, ignored)) {
    fail(Code::Invalid, Category::Config, "cannot write '" + path + "': it is not a regular file");
  }
  const std::string lockPath = target + ".lock";
  platform::File lock = takeLock(lockPath);
  try {
    const std::optional<std::string> before = platform::readFile(target);
    std::string text = before.value_or("");
    std::vector<size_t> counts = applyEdits(text, target, edits);
    if (text == before.value_or("")) {
      platform::removePath(lockPath);
      return counts;
    }
    // Before the content, which may hold secrets.
    if (before) {
      std::filesystem::permissions(lockPath, std::filesystem::status(target).permissions());
    }
    lock.write(text);
    platform::renameFile(lockPath, target);
    return counts;
  } catch (...) {
    platform::removePath(lockPath);
    throw;
  }
}

}  // namespace craggy
