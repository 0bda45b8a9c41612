// Patterns for paths, as gitglossary(7) defines "pathspec".
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "paths/glob_index.h"

namespace craggy {

struct PathspecItem {
  std::string pattern;
  /** How much of the pattern comes before its first wildcard. */
  size_t plainLength = 0;
  bool excludes = false;
  bool ignoresCase = false;
  bool starStopsAtSlash = false;
  /** The place, among those that were given, of the text that it comes from. */
  uint32_t place = 0;

  /** A file or a folder, whatever its name holds. */
  static PathspecItem ofName(std::string name, bool excludes = false);
  static PathspecItem ofPattern(std::string pattern, bool excludes = false);

  bool isName() const { return !ignoresCase && plainLength == pattern.size(); }
  bool matches(std::string_view path, bool isSubmodule) const;
};

/** A path costs about the same however many items there are. Any thread may ask. */
class Pathspec {
 public:
  /** Every path. */
  Pathspec() : Pathspec(std::vector<PathspecItem>()) {}
  /** In git's spelling: the magic words top, literal, glob, icase and exclude, or their signs. */
  explicit Pathspec(const std::vector<std::string>& patterns);
  explicit Pathspec(std::vector<PathspecItem> items);

  /** As that, and in Rugged's spelling: `!` starts an exclusion. Or they are `literal` names. */
  static std::vector<PathspecItem> itemsOf(const std::vector<std::string>& patterns, bool literal,
                                           bool keepsSlash = false);
  /** With these, `name/` fits no file, so `matches` must be told what is a submodule. */
  static Pathspec toCompare(const std::vector<std::string>& patterns, bool literal) {
    return Pathspec(itemsOf(patterns, literal, true));
  }
  static Pathspec ofPatterns(const std::vector<std::string>& patterns, bool literal = false) {
    return Pathspec(itemsOf(patterns, literal));
  }

  /** If none was given that includes, the last is the empty name, which stands for every path. */
  const std::vector<PathspecItem>& items() const { return items_; }
  bool takesAll() const { return takesAll_; }
  /** True when each item is a plain path, and so `plainPaths` says it all. */
  bool isPlain() const;
  std::vector<std::string> plainPaths() const;
  /** True when it names one path, if `[` and `\` stand for themselves, as in `pages/[id].js`. */
  bool isOneName() const;

  bool matches(std::string_view path, bool isSubmodule = false) const;
  /** In order, the places of the given patterns that include the path. Exclusions have no say. */
  std::vector<uint32_t> patternsMatching(std::string_view path, bool isSubmodule = false) const;
  /** False only if nothing in this folder can match. `folder` ends with a slash. */
  bool mayMatchIn(std::string_view folder) const;

 private:
  std::vector<PathspecItem> items_;
  size_t givenCount_;
  bool takesAll_;
  GlobIndex included_;
  GlobIndex excluded_;
  /** The included items by their plain starts, and those starts in order, with and without case. */
  GlobIndex byStart_;
  std::vector<std::string> starts_;
  std::vector<std::string> foldedStarts_;
};

/** Drops `.`, `..` and doubled slashes, and keeps a final slash. Throws if it leaves the tree. */
std::string normalPath(std::string_view path);

}  // namespace craggy
