#include "paths/path_matcher.h"

#include <algorithm>

#include "format/lines.h"

namespace craggy {
namespace {

std::string inBrackets(char c) {
  return {'[', '\\', c, ']'};
}

/** libgit2 reads a pathspec as a line of .gitignore, which has comments and loses its blanks. */
bool isLostOnLibgit2(std::string_view text, size_t at) {
  const auto isAnyOf = [&](std::string_view set) { return set.find(text[at]) != set.npos; };
  return isAnyOf("\n\v\f") || (at == 0 && isAnyOf("#!")) ||
         (at + 1 == text.size() && isAnyOf(" \t\r"));
}

std::string spellName(std::string_view name) {
  std::string pattern;
  for (size_t at = 0; at < name.size(); at++) {
    const bool isWild = std::string_view("*?[\\").find(name[at]) != std::string_view::npos;
    pattern += isWild || isLostOnLibgit2(name, at) ? inBrackets(name[at]) : std::string{name[at]};
  }
  return pattern;
}

std::string spellGlob(std::string_view glob) {
  std::string pattern;
  for (size_t at = 0; at < glob.size(); at++) {
    const bool isEscaped = glob[at] == '\\' && at + 1 < glob.size();
    if (isEscaped) at++;
    if (!isLostOnLibgit2(glob, at)) {
      pattern.append(isEscaped ? "\\" : "").push_back(glob[at]);
    } else {
      // Only in the middle can it be inside brackets already.
      pattern +=
          at == 0 || at + 1 == glob.size() ? inBrackets(glob[at]) : std::string{'\\', glob[at]};
    }
  }
  return pattern;
}

void spell(const PathspecItem& item, std::vector<std::string>& patterns) {
  const std::string sign = item.excludes ? "!" : "";
  if (item.pattern.empty()) return patterns.push_back(sign + "*");
  const std::string name = spellName(item.pattern);
  if (name.ends_with('/')) return patterns.push_back(sign + name + "*");
  patterns.push_back(sign + name);
  // With brackets in it, a name no longer stands for what is below it.
  if (name != item.pattern) patterns.push_back(sign + name + "/*");
  if (!item.isName()) patterns.push_back(sign + spellGlob(item.pattern));
}

}  // namespace

PathMatcher::PathMatcher(const std::vector<std::string>& patterns, bool literal)
    : PathMatcher(Pathspec::ofPatterns(patterns, literal)) {}

PathMatcher::PathMatcher(Pathspec pathspec) : pathspec_(std::move(pathspec)) {
  const std::vector<PathspecItem>& all = pathspec_.items();
  if (pathspec_.takesAll()) return;
  // In libgit2 the first pattern that matches decides, where in git an exclusion always wins.
  for (const bool excludes : {true, false}) {
    for (const PathspecItem& item : all) {
      if (item.excludes == excludes) spell(item, spelled_);
    }
  }
  for (const std::string& pattern : spelled_) pointers_.push_back(pattern.c_str());
  if (!pathspec_.isPlain()) return;
  for (const PathspecItem& item : all) names_.push_back(item.pattern.c_str());
}

git_diff_options PathMatcher::diffOptions() const {
  git_diff_options options = GIT_DIFF_OPTIONS_INIT;
  options.pathspec = array();
  if (names_.empty()) return options;
  options.pathspec = {const_cast<char**>(names_.data()), names_.size()};
  options.flags |= GIT_DIFF_DISABLE_PATHSPEC_MATCH;
  return options;
}

std::string patternForOnly(std::string_view path) {
  std::string pattern = inBrackets(path.front());
  for (const char c : path.substr(1)) {
    const bool isWild = std::string_view("*?[\\").find(c) != std::string_view::npos;
    pattern += isWild ? inBrackets(c) : std::string{c};
  }
  return pattern;
}

}  // namespace craggy
