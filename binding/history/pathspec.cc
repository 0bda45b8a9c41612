#include "history/pathspec.h"

#include <algorithm>
#include <cctype>

#include "git/lines.h"
#include "runtime/error.h"

namespace craggy {
namespace {

[[noreturn]] void failPath(std::string_view path, const std::string& problem) {
  fail(GIT_EINVALIDSPEC, GIT_ERROR_INVALID, "the path '" + std::string(path) + "' " + problem);
}

std::string folded(std::string_view text) {
  std::string result(text);
  for (char& letter : result) letter = letter >= 'A' && letter <= 'Z' ? letter + 32 : letter;
  return result;
}

bool isInClass(std::string_view name, uint8_t letter) {
  const std::pair<std::string_view, int (*)(int)> classes[] = {
      {"alnum", isalnum}, {"alpha", isalpha}, {"blank", isblank}, {"cntrl", iscntrl},
      {"digit", isdigit}, {"graph", isgraph}, {"lower", islower}, {"print", isprint},
      {"punct", ispunct}, {"space", isspace}, {"upper", isupper}, {"xdigit", isxdigit}};
  for (const auto& [known, test] : classes) {
    if (name == known) return letter < 0x80 && test(letter) != 0;
  }
  return false;
}

/** Takes a set, whose `[` is gone already, from the pattern. One that is not closed has nothing. */
bool takeSet(std::string_view& pattern, uint8_t letter) {
  const bool negated = takePrefix(pattern, "!") || takePrefix(pattern, "^");
  const auto takeLetter = [&] {
    if (pattern.size() > 1) takePrefix(pattern, "\\");
    const auto taken = static_cast<uint8_t>(pattern[0]);
    pattern.remove_prefix(1);
    return taken;
  };
  bool isMember = false;
  for (bool isFirst = true; !pattern.empty(); isFirst = false) {
    if (!isFirst && takePrefix(pattern, "]")) return isMember != negated;
    const size_t classEnd =
        pattern.starts_with("[:") ? pattern.find(":]", 2) : std::string_view::npos;
    if (classEnd != std::string_view::npos) {
      isMember = isMember || isInClass(pattern.substr(2, classEnd - 2), letter);
      pattern.remove_prefix(classEnd + 2);
      continue;
    }
    const uint8_t low = takeLetter();
    const bool isRange = pattern.size() > 1 && pattern[1] != ']' && takePrefix(pattern, "-");
    const uint8_t high = isRange ? takeLetter() : low;
    isMember = isMember || letter == low || (letter >= low && letter <= high);
  }
  return false;
}

/** Keeps the set of positions that the pattern so far can end at, so no pattern can run away. */
bool matchesWildcards(std::string_view pattern, std::string_view path, bool slashIsSpecial) {
  std::string ends(path.size() + 1, 0);
  ends[0] = 1;
  for (bool startsPart = true; !pattern.empty();) {
    if (pattern[0] == '*') {
      const size_t stars = std::min(pattern.size(), pattern.find_first_not_of('*'));
      pattern.remove_prefix(stars);
      const bool isWholePart = slashIsSpecial && stars > 1 && startsPart;
      const bool spansFolders = isWholePart && takePrefix(pattern, "/");
      const bool spansAll = !slashIsSpecial || (isWholePart && !spansFolders && pattern.empty());
      bool isOpen = false;
      for (size_t at = 0; at < path.size(); at++) {
        isOpen = (isOpen || ends[at]) && (spansAll || spansFolders || path[at] != '/');
        if (isOpen && (!spansFolders || path[at] == '/')) ends[at + 1] = 1;
      }
      startsPart = spansFolders;
      continue;
    }
    const bool isEscaped = pattern.size() > 1 && takePrefix(pattern, "\\");
    const char token = pattern[0];
    pattern.remove_prefix(1);
    const std::string_view afterToken = pattern;
    for (size_t at = path.size(); at-- > 0;) {
      bool fits = path[at] == token;
      if (!isEscaped && (token == '?' || token == '[')) {
        pattern = afterToken;
        fits = (token == '?' || takeSet(pattern, path[at])) && !(slashIsSpecial && path[at] == '/');
      }
      ends[at + 1] = static_cast<char>(ends[at] && fits);
    }
    ends[0] = 0;
    if (ends.find('\1') == std::string::npos) return false;
    startsPart = token == '/';
  }
  return ends.back() != 0;
}

}  // namespace

std::string normalPath(std::string_view path) {
  if (path.starts_with('/')) failPath(path, "must be relative to the top of the tree");
  std::string result;
  bool isFolder = false;
  for (std::string_view rest = path; !rest.empty();) {
    const std::string_view part = takeUntil(rest, '/');
    isFolder = part.empty() || part == "." || part == "..";
    if (part == ".." && result.empty()) failPath(path, "is outside the tree");
    if (part == "..") result.erase(result.rfind('/', result.size() - 2) + 1);
    if (!isFolder) result.append(part).append("/");
  }
  if (!isFolder && !path.ends_with('/') && !result.empty()) result.pop_back();
  return result;
}

Pathspec::Item Pathspec::parse(std::string_view text) {
  if (text.empty()) failPath(text, "is empty; '.' means every path");
  Item item;
  bool isLiteral = false;
  std::string_view rest = text;
  if (takePrefix(rest, ":(")) {
    if (rest.find(')') == std::string_view::npos) failPath(text, "has no ')'");
    for (std::string_view words = takeUntil(rest, ')'); !words.empty();) {
      const std::string word(takeUntil(words, ','));
      bool* flag = word == "literal"   ? &isLiteral
                   : word == "glob"    ? &item.starStopsAtSlash
                   : word == "icase"   ? &item.ignoresCase
                   : word == "exclude" ? &item.excludes
                                       : nullptr;
      if (!flag && word != "top") failPath(text, "has the unsupported magic '" + word + "'");
      if (flag) *flag = true;
    }
  } else if (takePrefix(rest, ":")) {
    while (!rest.empty() && std::string_view("/!^").find(rest[0]) != std::string_view::npos) {
      item.excludes = item.excludes || rest[0] != '/';
      rest.remove_prefix(1);
    }
    takePrefix(rest, ":");
  }
  if (isLiteral && item.starStopsAtSlash) failPath(text, "cannot be both literal and glob");
  item.pattern = item.ignoresCase ? folded(normalPath(rest)) : normalPath(rest);
  item.plainLength = item.pattern.size();
  if (!isLiteral)
    item.plainLength = std::min(item.plainLength, item.pattern.find_first_of("*?[\\"));
  return item;
}

Pathspec::Pathspec(const std::vector<std::string>& patterns) {
  for (const std::string& pattern : patterns) items_.push_back(parse(pattern));
  const auto excludes = [](const Item& item) { return item.excludes; };
  if (std::all_of(items_.begin(), items_.end(), excludes)) items_.emplace_back();
}

bool Pathspec::isPlain() const {
  return std::all_of(items_.begin(), items_.end(), [](const Item& item) {
    return !item.excludes && !item.ignoresCase && item.plainLength == item.pattern.size();
  });
}

bool Pathspec::isOneName() const {
  const Item& item = items_[0];
  return items_.size() == 1 && !item.ignoresCase &&
         item.pattern.find_first_of("*?", item.plainLength) == std::string::npos;
}

std::vector<std::string> Pathspec::plainPaths() const {
  std::vector<std::string> paths;
  for (const Item& item : items_) paths.push_back(item.pattern);
  return paths;
}

bool Pathspec::Item::matches(std::string_view path, bool isSubmodule) const {
  const std::string lowered = ignoresCase ? folded(path) : "";
  if (ignoresCase) path = lowered;
  if (path.starts_with(pattern)) {
    const bool endsAtPart = path.size() == pattern.size() || path[pattern.size()] == '/';
    if (pattern.empty() || pattern.ends_with('/') || endsAtPart) return true;
  }
  if (isSubmodule && pattern == std::string(path) + "/") return true;
  return plainLength < pattern.size() && matchesWildcards(pattern, path, starStopsAtSlash);
}

bool Pathspec::matches(std::string_view path, bool isSubmodule) const {
  bool included = false;
  for (const Item& item : items_) {
    if (!item.matches(path, isSubmodule)) continue;
    if (item.excludes) return false;
    included = true;
  }
  return included;
}

bool Pathspec::mayMatchIn(std::string_view folder) const {
  return std::any_of(items_.begin(), items_.end(), [&](const Item& item) {
    const size_t common = std::min(item.plainLength, folder.size());
    const std::string start = item.ignoresCase ? folded(folder) : std::string(folder);
    return !item.excludes && item.pattern.compare(0, common, start, 0, common) == 0;
  });
}

}  // namespace craggy
