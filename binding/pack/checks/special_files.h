// The content of .gitmodules and .gitattributes, with which a repository can attack its clients.
#pragma once

#include "pack/checks/object_checks.h"

namespace craggy {

void checkSpecialFile(const Object& blob, SpecialFile kind, const FsckRules& rules);
/** The same for one that the repository has. One that is absent is passed over. */
void checkStoredSpecialFile(Repo& repo, const Oid& oid, SpecialFile kind, const FsckRules& rules);
/** False, once it has reported that, if a file of this size is too large to check. */
bool isCheckable(const Oid& oid, uint64_t size, SpecialFile kind, const FsckRules& rules);

}  // namespace craggy
