// Keys that are written without `= value`. git refuses these, and libgit2 crashes on them, so each
// check goes before the calls that read its key.
#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "compat.h"

namespace craggy {

/** Before a merge of trees. */
void checkMergeSettings(git_repository* repo);
/** Before a checkout. */
void checkCheckoutSettings(git_repository* repo);
/** Before libgit2 looks up a remote, as it does for `@{upstream}` or a new submodule. */
void checkUrlRewrites(git_repository* repo);
/** Before libgit2 looks at a submodule, as it does when it compares or adds the work tree. */
void checkGitmodules(git_repository* repo);
/** As above, where libgit2 also enters the gitlinks of an index or a tree that .gitmodules lacks.
 */
void checkGitmodules(git_repository* repo, git_index* compared);
void checkGitmodules(git_repository* repo, const git_tree* compared);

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
