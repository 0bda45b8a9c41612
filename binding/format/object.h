// An object's id, type and bytes.
#pragma once

#include "format/oid.h"
#include "platform/bytes.h"
#include "platform/error.h"

namespace craggy {

/** Numbered as in a pack. */
enum class ObjectType : int8_t {
  Any = -2,
  Invalid,
  Commit = 1,
  Tree,
  Blob,
  Tag,
  OfsDelta = 6,
  RefDelta
};

/** One of the four types that an object can have, and not a delta. */
constexpr bool isWhole(ObjectType type) {
  return type >= ObjectType::Commit && type <= ObjectType::Tag;
}

constexpr const char* nameOf(ObjectType type) {
  constexpr const char* kNames[] = {"", "commit", "tree", "blob", "tag"};
  return kNames[isWhole(type) ? static_cast<size_t>(type) : 0];
}

/** `Invalid` for any other name than those four. */
constexpr ObjectType objectTypeNamed(std::string_view name) {
  for (const auto type :
       {ObjectType::Commit, ObjectType::Tree, ObjectType::Blob, ObjectType::Tag}) {
    if (name == nameOf(type)) return type;
  }
  return ObjectType::Invalid;
}

struct Object {
  /** Zeros before it is stored. Its format is that of the ids in `data`. */
  Oid oid{};
  ObjectType type = ObjectType::Invalid;
  Bytes data;

  void describe(auto& field) {
    const char* typeName = nameOf(type);
    field("oid", oid);
    field("type", typeName);
    field("data", data);
  }
};

[[noreturn]] inline void failMalformed(const Object& object) {
  fail(Code::Invalid, Category::Object,
       std::string("the ") + nameOf(object.type) + " " + hex(object.oid) + " is malformed");
}

}  // namespace craggy
