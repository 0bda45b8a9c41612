// An object's id, type and bytes.
#pragma once

#include "runtime/bytes.h"
#include "runtime/error.h"
#include "runtime/oid.h"

namespace craggy {

struct Object {
  Oid oid{};
  git_object_t type = GIT_OBJECT_INVALID;
  Bytes data;

  void describe(auto& field) {
    const char* typeName = git_object_type2string(type);
    field("oid", oid);
    field("type", typeName);
    field("data", data);
  }
};

[[noreturn]] inline void failMalformed(const Object& object) {
  fail(GIT_EINVALID, GIT_ERROR_OBJECT,
       std::string("the ") + git_object_type2string(object.type) + " " + hex(object.oid) +
           " is malformed");
}

}  // namespace craggy
