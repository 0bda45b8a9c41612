// The paths that a call on the index or the work tree is about.
#pragma once

#include <string>
#include <vector>

#include "libgit2/owned.h"
#include "paths/pathspec.h"

namespace craggy {

/** A Pathspec in Rugged's spelling, which it also puts into words that libgit2 reads alike. */
class PathMatcher {
 public:
  /** Patterns, of which `!` starts an exclusion, or with `literal` names. None matches all. */
  explicit PathMatcher(const std::vector<std::string>& patterns = {}, bool literal = false);
  explicit PathMatcher(Pathspec pathspec);
  PathMatcher(const PathMatcher&) = delete;
  PathMatcher& operator=(const PathMatcher&) = delete;

  bool empty() const { return pointers_.empty(); }
  bool matches(std::string_view path) const { return empty() || pathspec_.matches(path, false); }
  /** False if no path in the folder, which has a final slash, can match. */
  bool mayMatchIn(std::string_view folder) const { return pathspec_.mayMatchIn(folder); }
  /** Options that limit a diff to these paths. */
  git_diff_options diffOptions() const;
  /** As libgit2's patterns. */
  git_strarray array() const { return {const_cast<char**>(pointers_.data()), pointers_.size()}; }

 private:
  Pathspec pathspec_;
  std::vector<std::string> spelled_;
  std::vector<const char*> pointers_;
  /** Empty unless all are names, which libgit2 finds sooner in a list. */
  std::vector<const char*> names_;
};

/** A pattern for this path, and nothing below it. */
std::string patternForOnly(std::string_view path);

}  // namespace craggy
