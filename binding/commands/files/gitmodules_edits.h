// Keeping .gitmodules in step when submodules are moved or removed.
#pragma once

#include "index/entries.h"

namespace craggy {

class GitmodulesEdits {
 public:
  GitmodulesEdits(Repo& repo, Entries& index) : repo_(repo), index_(index) {}

  /**
   * Notes the new path of a submodule, or with none its removal, and gives its name. Throws
   * `Blocked` if the file has changes that staging it would take along.
   */
  std::optional<std::string> add(const std::string& path, std::optional<std::string> newPath);
  /** Edits the file, and stages it. */
  void carryOut();

 private:
  Repo& repo_;
  Entries& index_;
  std::optional<std::map<std::string, std::string>> namesByPath_;
  std::map<std::string, std::optional<std::string>> pathsByName_;
};

}  // namespace craggy
