// The content of .gitmodules and .gitattributes, with which a repository can attack its clients.
#pragma once

#include "serve/object_checks.h"

namespace craggy {

/** git refuses a larger .gitattributes. */
constexpr size_t kLargestSpecialFile = size_t{100} << 20;

void checkSpecialFile(const Object& blob, SpecialFile kind, const FsckRules& rules);

}  // namespace craggy
