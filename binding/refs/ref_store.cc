#include "refs/ref_store.h"

#include "platform/lock_file.h"
#include "platform/platform.h"
#include "refs/files/files_store.h"
#include "refs/files/loose_refs.h"
#include "refs/reftable/reftable_store.h"

namespace craggy {

std::unique_ptr<RefStore> openRefStore(const Location& location) {
  return location.usesReftable ? reftable::openStore(location) : openFilesStore(location);
}

void createRefStore(const Location& location, const Ref& head, const Config& config) {
  const std::string& gitDir = location.path;
  if (location.usesReftable) {
    reftable::createStack(location, head, config);
    // With these two, an older git sees a repository that it cannot read, and searches no further.
    createUnlessThere(gitDir + "refs/heads", "this repository uses the reftable format\n");
    return createUnlessThere(gitDir + "HEAD", "ref: refs/heads/.invalid\n");
  }
  if (!location.isLinked()) {
    for (const char* folder : {"refs/heads/", "refs/tags/"}) platform::makeParents(gitDir + folder);
  }
  createUnlessThere(gitDir + "HEAD", formatLooseRef(head));
}

}  // namespace craggy
