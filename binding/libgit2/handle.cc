#include "libgit2/handle.h"

#include "libgit2/owned.h"

namespace craggy {

std::shared_ptr<git_repository> newHandle(ObjectFormat format) {
  Owned<git_odb> odb;
  check(compat::newOdb(out(odb), toLibgit2(format)));
  Owned<git_repository> handle;
  check(git_repository_wrap_odb(out(handle), odb.get()));
  return handle;
}

}  // namespace craggy
