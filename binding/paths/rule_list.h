// A file of patterns in the form of .gitignore.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "paths/path_pattern.h"

namespace craggy {

class RuleList {
 public:
  RuleList() = default;
  RuleList(std::string_view text, bool ignoresCase);

  bool empty() const { return patterns_.size() == 0; }
  /** What the last pattern that matches says: false if it is negated. */
  std::optional<bool> decide(std::string_view path, bool isFolder) const;

 private:
  PathPatterns patterns_;
  bool ignoresCase_ = false;
};

/** The lines of an ignore or attribute file that are not empty. */
std::vector<std::string_view> ruleLines(std::string_view text);

}  // namespace craggy
