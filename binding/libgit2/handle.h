// libgit2's repository, which sees ours only through the backends that we give it.
#pragma once

#include <memory>

#include "format/oid.h"

struct git_repository;

namespace craggy {

/** It has no folder. One that had would read the configuration's files, by libgit2's grammar. */
std::shared_ptr<git_repository> newHandle(ObjectFormat format);

}  // namespace craggy
