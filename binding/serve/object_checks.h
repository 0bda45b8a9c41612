// What `git fsck --strict` finds wrong with one object. Faults go by the ids of git-fsck(1).
#pragma once

#include <string>
#include <vector>

#include "format/object.h"

namespace craggy {

struct FsckRules {
  /** False leaves only the faults that make an object unreadable. */
  bool isOn = true;
  /** In lower case, as configuration has them. */
  std::vector<std::string> tolerated;
  /** Objects whose faults are all tolerated. */
  std::vector<Oid> skipped;

  void describe(auto& field) {
    field("isOn", isOn);
    field("tolerated", tolerated);
    field("skipped", skipped);
  }

  /** Throws unless this kind of fault is tolerated. */
  void report(const Object& object, std::string_view id, std::string_view problem) const;
};

/** A file that clients act on, and whose content is therefore checked. */
enum class SpecialFile { none, gitmodules, gitattributes };

struct ObjectLink {
  Oid oid{};
  ObjectType type = ObjectType::Invalid;
  SpecialFile special = SpecialFile::none;
};

/** Checks the object's own bytes, and gives what it names. */
std::vector<ObjectLink> checkObjectFormat(const Object& object, const FsckRules& rules);

[[noreturn]] void refuseObject(const Object& object, std::string_view id, std::string_view problem);

std::string inLowerCase(std::string_view text);

}  // namespace craggy
