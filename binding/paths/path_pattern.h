// The patterns of gitignore(5), which gitattributes(5) shares.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "paths/glob_index.h"

namespace craggy {

/** Those of one file. A path costs about the same however many there are. */
class PathPatterns {
 public:
  void add(std::string_view text);
  size_t size() const { return patterns_.size(); }
  bool isNegated(uint32_t place) const { return patterns_[place].isNegated; }

  /** In order, the places of those that match. `path` is relative to the file's folder. */
  std::vector<uint32_t> matching(std::string_view path, bool isFolder, bool ignoresCase) const;

 private:
  struct Pattern {
    std::string glob;
    bool isNegated = false;
    bool foldersOnly = false;
  };

  std::vector<Pattern> patterns_;
  /** A pattern with a slash is matched against the path, and any other against its last name. */
  GlobIndex ofPaths_;
  GlobIndex ofNames_;
};

}  // namespace craggy
