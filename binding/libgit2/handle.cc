#include "libgit2/handle.h"

#include "libgit2/owned.h"
#include "platform/platform.h"

namespace craggy {

std::shared_ptr<git_repository> openHandle(const std::string& gitDir) {
  Owned<git_repository> handle;
  // Of the ways to open, this one reads the least configuration: before 1.7, none.
  check(git_repository_open_bare(out(handle), gitDir.c_str()));
  return handle;
}

void setHandleWorkTree(git_repository* handle, const std::string& folder) {
  // libgit2 1.5 leaks the path if it has it already.
  const char* known = git_repository_workdir(handle);
  const auto real = known ? platform::realPath(known) : std::nullopt;
  if (real && real == platform::realPath(folder)) return;
  check(git_repository_set_workdir(handle, folder.c_str(), 0));
}

}  // namespace craggy
