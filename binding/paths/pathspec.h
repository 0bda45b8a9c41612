// Patterns for paths, as gitglossary(7) defines "pathspec".
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace craggy {

struct PathspecItem {
  std::string pattern;
  /** How much of the pattern comes before its first wildcard. */
  size_t plainLength = 0;
  bool excludes = false;
  bool ignoresCase = false;
  bool starStopsAtSlash = false;

  /** A file or a folder, whatever its name holds. */
  static PathspecItem ofName(std::string name, bool excludes = false);
  static PathspecItem ofPattern(std::string pattern, bool excludes = false);

  bool isName() const { return !ignoresCase && plainLength == pattern.size(); }
  bool matches(std::string_view path, bool isSubmodule) const;
};

class Pathspec {
 public:
  /** Takes the magic words top, literal, glob, icase and exclude, and their short forms. */
  explicit Pathspec(const std::vector<std::string>& patterns);
  explicit Pathspec(std::vector<PathspecItem> items);

  /** If none was given that includes, the last is the empty name, which stands for every path. */
  const std::vector<PathspecItem>& items() const { return items_; }
  /** True when each item is a plain path, and so `plainPaths` says it all. */
  bool isPlain() const;
  std::vector<std::string> plainPaths() const;
  /** True when it names one path, if `[` and `\` stand for themselves, as in `pages/[id].js`. */
  bool isOneName() const;

  bool matches(std::string_view path, bool isSubmodule) const;
  /** False only if nothing in this folder can match. `folder` ends with a slash. */
  bool mayMatchIn(std::string_view folder) const;

 private:
  /** Names are sorted, since a selection or a sparse checkout can have thousands. */
  struct Side {
    std::vector<std::string> names;
    std::vector<PathspecItem> patterns;

    bool hasNameFor(std::string_view path) const;
    bool matches(std::string_view path, bool isSubmodule) const;
  };

  std::vector<PathspecItem> items_;
  Side included_;
  Side excluded_;
};

/** Drops `.`, `..` and doubled slashes, and keeps a final slash. Throws if it leaves the tree. */
std::string normalPath(std::string_view path);

}  // namespace craggy
