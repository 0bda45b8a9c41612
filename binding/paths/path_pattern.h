// The patterns of gitignore(5), which gitattributes(5) shares.
#pragma once

#include <string>
#include <string_view>

namespace craggy {

class PathPattern {
 public:
  explicit PathPattern(std::string_view text);

  bool isNegated() const { return negated_; }
  /** `path` is relative to the folder of the pattern's file. */
  bool matches(std::string_view path, bool isFolder, bool ignoreCase) const;

 private:
  std::string glob_;
  bool negated_ = false;
  bool foldersOnly_ = false;
  bool anchored_ = false;
};

}  // namespace craggy
