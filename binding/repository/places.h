// GIT_DIR, GIT_INDEX_FILE and the other variables that say where a repository's parts are.
#pragma once

#include "repository/discovery.h"

namespace craggy {

class PlaceVariables {
 public:
  /** `start` is the path that the caller gave, which stands for git's current folder. */
  PlaceVariables(const std::string& start, const OpenOptions& options);

  /** GIT_DIR, if it is to be obeyed. It may be a file that names the folder. */
  std::optional<std::string> namedGitDir() const;
  /** Where a relative path in a variable starts. With a final slash. */
  const std::string& base() const { return base_; }
  /** Whether a search may not go up into this folder. */
  bool isCeiling(const std::string& folder) const;
  bool crossesFileSystems() const;
  /** Moves the parts of a repository that has been found. */
  void applyTo(FoundRepository& found) const;

 private:
  std::optional<std::string> valueOf(const char* name) const;

  const OpenOptions& options_;
  std::string base_;
  std::vector<std::string> ceilings_;
};

}  // namespace craggy
