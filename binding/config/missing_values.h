// Keys that are written without `= value`. git refuses these, and libgit2 crashes on them, so each
// check goes before the calls that read its key.
#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "compat.h"

namespace craggy {

/** Before a checkout. */
void checkCheckoutSettings(git_repository* repo, git_index* index);
/** Before libgit2 looks up a submodule, as it does to list them or to add a folder. */
void checkGitmodules(git_repository* repo);
/**
 * Before libgit2 enters submodules, and theirs in turn, for their status: the one at a path, or the
 * gitlinks of what is compared with the work tree, whether .gitmodules lists them or not.
 */
void checkSubmodules(git_repository* repo, const std::string& path);
void checkSubmodules(git_repository* repo, git_index* compared);
void checkSubmodules(git_repository* repo, const git_tree* compared);

/** A checkout reads the .gitmodules that it has just written, and cannot be stopped in between. */
class HiddenGitmodules {
 public:
  /** Removes the file, if it is a .gitmodules that `checkGitmodules` would refuse. */
  void hideIfUnsafe(const std::string& root, const char* written);
  /** Puts it back, once the checkout has ended. */
  void restore() const;

 private:
  std::string path_;
  std::optional<std::string> content_;
  std::filesystem::perms permissions_{};
};

}  // namespace craggy
