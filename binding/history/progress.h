// How far a long question about history has come.
#pragma once

#include "runtime/callback.h"

namespace craggy {

struct StepProgress {
  size_t completed = 0;
  size_t total = 0;

  void describe(auto& field) {
    field("completed", completed);
    field("total", total);
  }
};

}  // namespace craggy
