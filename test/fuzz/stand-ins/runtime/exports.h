// Takes the place of binding/runtime/exports.h. It registers nothing, so the compiler drops the
// operations that no target calls, and with them all that needs Node.
#pragma once

#include "runtime/cancel.h"
#include "runtime/convert.h"
#include "runtime/repo.h"
#include "runtime/work.h"

namespace craggy {

class Exports {
 public:
  void read(const char* /*name*/, auto* /*function*/, OnCache /*needs*/ = {}) {}
  void longRead(const char* /*name*/, auto* /*function*/, OnCache /*needs*/ = {}) {}
  void ordered(const char* /*name*/, auto* /*function*/, OnCache /*needs*/ = {}) {}
  void network(const char* /*name*/, auto* /*function*/, OnCache /*needs*/ = {}) {}
};

}  // namespace craggy
