// Patterns for paths, as gitglossary(7) defines "pathspec".
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace craggy {

class Pathspec {
 public:
  /** Takes the magic words top, literal, glob, icase and exclude, and their short forms. */
  explicit Pathspec(const std::vector<std::string>& patterns);

  /** True when each item is a plain path, and so `plainPaths` says it all. */
  bool isPlain() const;
  std::vector<std::string> plainPaths() const;
  /** True when it names one path, if `[` and `\` stand for themselves, as in `pages/[id].js`. */
  bool isOneName() const;

  bool matches(std::string_view path, bool isSubmodule) const;
  /** False only if nothing in this folder can match. `folder` ends with a slash. */
  bool mayMatchIn(std::string_view folder) const;

 private:
  struct Item {
    std::string pattern;
    /** How much of the pattern comes before its first wildcard. */
    size_t plainLength = 0;
    bool excludes = false;
    bool ignoresCase = false;
    bool starStopsAtSlash = false;

    bool matches(std::string_view path, bool isSubmodule) const;
  };
  static Item parse(std::string_view text);

  std::vector<Item> items_;
};

/** Drops `.`, `..` and doubled slashes, and keeps a final slash. Throws if it leaves the tree. */
std::string normalPath(std::string_view path);

}  // namespace craggy
