#include "paths/pathspec.h"

#include <algorithm>

#include "config/variables.h"
#include "format/glob.h"
#include "format/lines.h"
#include "platform/error.h"

namespace craggy {
namespace {

[[noreturn]] void failPath(std::string_view path, const std::string& problem) {
  fail(Code::InvalidSpec, Category::Invalid, "the path '" + std::string(path) + "' " + problem);
}

/** What git's `--literal-pathspecs` and its kin leave in the environment. */
struct PathspecVariables {
  bool literal = givenBoolean("GIT_LITERAL_PATHSPECS").value_or(false);
  bool glob = givenBoolean("GIT_GLOB_PATHSPECS").value_or(false);
  bool noGlob = givenBoolean("GIT_NOGLOB_PATHSPECS").value_or(false);
  bool ignoresCase = givenBoolean("GIT_ICASE_PATHSPECS").value_or(false);

  void applyTo(PathspecItem& item, bool saysLiteral) const {
    if (noGlob && !item.starStopsAtSlash) item.plainLength = item.pattern.size();
    if (glob && !saysLiteral) item.starStopsAtSlash = true;
    if (ignoresCase) item.pattern = foldCase(item.pattern);
    item.ignoresCase = item.ignoresCase || ignoresCase;
  }
};

PathspecItem parseItem(std::string_view text, const PathspecVariables& variables) {
  if (text.empty()) failPath(text, "is empty; '.' means every path");
  if (variables.literal) return PathspecItem::ofName(normalPath(text));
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
  variables.applyTo(item, isLiteral);
  return item;
}

bool hasMagic(std::string_view text) {
  return text.starts_with(':') && text.find_first_of("(!^/") == 1;
}

std::vector<PathspecItem> parseItems(const std::vector<std::string>& patterns) {
  std::vector<PathspecItem> items;
  const PathspecVariables variables;
  for (const std::string& text : patterns) {
    items.push_back(parseItem(text, variables));
    items.back().place = items.size() - 1;
  }
  return items;
}

bool anyStartsWith(const std::vector<std::string>& sorted, std::string_view start) {
  const auto first = std::lower_bound(sorted.begin(), sorted.end(), start);
  return first != sorted.end() && first->starts_with(start);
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

std::vector<PathspecItem> Pathspec::itemsOf(const std::vector<std::string>& patterns, bool literal,
                                            bool keepsSlash) {
  std::vector<PathspecItem> items;
  const PathspecVariables variables;
  const bool areNames = literal || variables.literal;
  for (uint32_t place = 0; place < patterns.size(); place++) {
    std::string_view text = patterns[place];
    if (!areNames && hasMagic(text)) {
      items.emplace_back(parseItem(text, variables)).place = place;
      continue;
    }
    const bool excludes = !areNames && takePrefix(text, "!");
    if (!areNames && text.starts_with("\\!")) text.remove_prefix(1);
    const auto add = [&](std::string pattern, bool isName) {
      const auto make = isName ? PathspecItem::ofName : PathspecItem::ofPattern;
      items.emplace_back(make(std::move(pattern), excludes)).place = place;
      if (!areNames) variables.applyTo(items.back(), false);
    };
    if (areNames || !text.ends_with('/')) {
      add(std::string(text == "." ? "" : text), areNames);
      continue;
    }
    if (plainLengthOf(text) < text.size()) add(std::string(text) + "*", false);
    // Without its slash, it can name a submodule too.
    add(std::string(keepsSlash ? text : text.substr(0, text.size() - 1)), true);
  }
  return items;
}

Pathspec::Pathspec(std::vector<PathspecItem> items)
    : items_(std::move(items)), givenCount_(items_.size()) {
  if (std::ranges::all_of(items_, &PathspecItem::excludes)) items_.emplace_back();
  takesAll_ = std::ranges::none_of(items_, &PathspecItem::excludes) &&
              std::ranges::any_of(items_, [](const auto& item) { return item.pattern.empty(); });
  for (uint32_t id = 0; id < items_.size(); id++) {
    const PathspecItem& item = items_[id];
    GlobIndex& index = item.excludes ? excluded_ : included_;
    // Every pattern also stands for the file or folder of that very name.
    index.addStart(std::string_view(item.pattern).substr(0, item.pattern.find_last_not_of('/') + 1),
                   id);
    if (item.plainLength < item.pattern.size()) index.addGlob(item.pattern, id);
    if (item.excludes) continue;
    auto& starts = item.ignoresCase ? foldedStarts_ : starts_;
    byStart_.addStart(starts.emplace_back(item.pattern, 0, item.plainLength), id);
  }
  std::ranges::sort(starts_);
  std::ranges::sort(foldedStarts_);
}

bool Pathspec::isPlain() const {
  return std::ranges::all_of(items_,
                             [](const auto& item) { return item.isName() && !item.excludes; });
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

bool Pathspec::matches(std::string_view path, bool isSubmodule) const {
  const auto fits = [&](uint32_t id) { return items_[id].matches(path, isSubmodule); };
  return takesAll_ || (included_.any(path, fits) && !excluded_.any(path, fits));
}

std::vector<uint32_t> Pathspec::patternsMatching(std::string_view path, bool isSubmodule) const {
  std::vector<uint32_t> places;
  included_.any(path, [&](uint32_t id) {
    if (id < givenCount_ && items_[id].matches(path, isSubmodule))
      places.push_back(items_[id].place);
    return false;
  });
  std::ranges::sort(places);
  places.erase(std::unique(places.begin(), places.end()), places.end());
  return places;
}

bool Pathspec::mayMatchIn(std::string_view folder) const {
  if (takesAll_ || anyStartsWith(starts_, folder)) return true;
  const std::string folded = foldedStarts_.empty() ? "" : foldCase(folder);
  return anyStartsWith(foldedStarts_, folded) || byStart_.any(folder, [&](uint32_t id) {
    const PathspecItem& item = items_[id];
    if (item.plainLength == item.pattern.size()) return item.matches(folder, false);
    const auto start = std::string_view(item.pattern).substr(0, item.plainLength);
    return (item.ignoresCase ? folded : folder).starts_with(start);
  });
}

}  // namespace craggy
