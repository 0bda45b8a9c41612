// A file of patterns in the form of .gitignore.
#pragma once

#include <memory>
#include <optional>
#include <string_view>
#include <vector>

namespace craggy {

class PathPattern;

class RuleList {
 public:
  RuleList() = default;
  RuleList(std::string_view text, bool ignoresCase);

  /** What the last pattern that matches says: false if it is negated. */
  std::optional<bool> decide(std::string_view path, bool isFolder) const;

 private:
  std::vector<std::shared_ptr<const PathPattern>> patterns_;
  bool ignoresCase_ = false;
};

}  // namespace craggy
