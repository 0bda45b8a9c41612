// Takes the place of binding/runtime/exports.h. It registers nothing, so the compiler drops the
// operations that no target calls, and with them all that needs Node.
#pragma once

#include "runtime/cancel.h"
#include "runtime/convert.h"
#include "runtime/repo.h"

namespace craggy {

class Exports {
 public:
  void read(const char* /*name*/, auto* /*function*/) {}
  void longRead(const char* /*name*/, auto* /*function*/) {}
  void ordered(const char* /*name*/, auto* /*function*/) {}
  void network(const char* /*name*/, auto* /*function*/) {}
};

}  // namespace craggy
