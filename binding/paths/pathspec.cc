#include "paths/pathspec.h"

#include <algorithm>

#include "format/glob.h"
#include "format/lines.h"
#include "platform/error.h"

namespace craggy {
namespace {

[[noreturn]] void failPath(std::string_view path, const std::string& problem) {
  fail(Code::InvalidSpec, Category::Invalid, "the path '" + std::string(path) + "' " + problem);
}

size_t plainLengthOf(std::string_view pattern) {
  return std::min(pattern.size(), pattern.find_first_of("*?[\\"));
}

PathspecItem parseItem(std::string_view text) {
  if (text.empty()) failPath(text, "is empty; '.' means every path");
  PathspecItem item;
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
  item.pattern = item.ignoresCase ? foldCase(normalPath(rest)) : normalPath(rest);
  item.plainLength = isLiteral ? item.pattern.size() : plainLengthOf(item.pattern);
  return item;
}

std::vector<PathspecItem> parseItems(const std::vector<std::string>& patterns) {
  std::vector<PathspecItem> items;
  std::ranges::transform(patterns, std::back_inserter(items), parseItem);
  return items;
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

PathspecItem PathspecItem::ofName(std::string name, bool excludes) {
  const size_t length = name.size();
  return {std::move(name), length, excludes};
}

PathspecItem PathspecItem::ofPattern(std::string pattern, bool excludes) {
  const size_t length = plainLengthOf(pattern);
  return {std::move(pattern), length, excludes};
}

bool PathspecItem::matches(std::string_view path, bool isSubmodule) const {
  const std::string lowered = ignoresCase ? foldCase(path) : "";
  if (ignoresCase) path = lowered;
  if (path.starts_with(pattern)) {
    const bool endsAtPart = path.size() == pattern.size() || path[pattern.size()] == '/';
    if (pattern.empty() || pattern.ends_with('/') || endsAtPart) return true;
  }
  if (isSubmodule && pattern.ends_with('/') && pattern == std::string(path) + "/") return true;
  if (plainLength == pattern.size() ||
      !path.starts_with(std::string_view(pattern).substr(0, plainLength)))
    return false;
  return matchesGlob(pattern, path, {starStopsAtSlash, ignoresCase});
}

Pathspec::Pathspec(const std::vector<std::string>& patterns) : Pathspec(parseItems(patterns)) {}

Pathspec::Pathspec(std::vector<PathspecItem> items) : items_(std::move(items)) {
  if (std::ranges::all_of(items_, &PathspecItem::excludes)) items_.emplace_back();
  for (const PathspecItem& item : items_) {
    Side& side = item.excludes ? excluded_ : included_;
    if (item.isName()) {
      side.names.push_back(item.pattern);
    } else {
      side.patterns.push_back(item);
    }
  }
  for (Side* side : {&included_, &excluded_}) std::ranges::sort(side->names);
}

bool Pathspec::isPlain() const {
  return included_.names.size() == items_.size();
}

bool Pathspec::isOneName() const {
  const PathspecItem& item = items_[0];
  return items_.size() == 1 && !item.ignoresCase &&
         item.pattern.find_first_of("*?", item.plainLength) == std::string::npos;
}

std::vector<std::string> Pathspec::plainPaths() const {
  std::vector<std::string> paths;
  for (const PathspecItem& item : items_) paths.push_back(item.pattern);
  return paths;
}

bool Pathspec::Side::hasNameFor(std::string_view path) const {
  if (names.empty()) return false;
  if (names.front().empty()) return true;
  const auto has = [&](std::string_view name) {
    return std::binary_search(names.begin(), names.end(), name);
  };
  for (size_t end = path.find('/'); end != path.npos; end = path.find('/', end + 1)) {
    if (has(path.substr(0, end)) || has(path.substr(0, end + 1))) return true;
  }
  return has(path);
}

bool Pathspec::Side::matches(std::string_view path, bool isSubmodule) const {
  const auto fits = [&](const PathspecItem& item) { return item.matches(path, isSubmodule); };
  const bool isNamed =
      isSubmodule && !names.empty() ? hasNameFor(std::string(path) + "/") : hasNameFor(path);
  return isNamed || std::ranges::any_of(patterns, fits);
}

bool Pathspec::matches(std::string_view path, bool isSubmodule) const {
  return included_.matches(path, isSubmodule) && !excluded_.matches(path, isSubmodule);
}

bool Pathspec::mayMatchIn(std::string_view folder) const {
  const auto below = std::lower_bound(included_.names.begin(), included_.names.end(), folder);
  if (below != included_.names.end() && below->starts_with(folder)) return true;
  if (included_.hasNameFor(folder)) return true;
  return std::ranges::any_of(included_.patterns, [&](const PathspecItem& item) {
    const size_t common = std::min(item.plainLength, folder.size());
    const std::string start = item.ignoresCase ? foldCase(folder) : std::string(folder);
    return item.pattern.compare(0, common, start, 0, common) == 0;
  });
}

}  // namespace craggy
