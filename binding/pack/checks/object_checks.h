// What `git fsck` finds wrong with one object.
#pragma once

#include <string>
#include <vector>

#include "pack/checks/fsck_rules.h"

namespace craggy {

/** A file that clients act on, and whose content is therefore checked. */
enum class SpecialFile { none, gitmodules, gitattributes };

struct ObjectLink {
  Oid oid{};
  ObjectType type = ObjectType::Invalid;
  SpecialFile special = SpecialFile::none;
};

/** Checks the object's own bytes, and gives what it names. */
std::vector<ObjectLink> checkObjectFormat(const Object& object, const FsckRules& rules);

}  // namespace craggy
