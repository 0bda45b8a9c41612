// Takes a pack's progress to JavaScript.
#pragma once

#include "pack/progress.h"
#include "runtime/callback.h"

namespace craggy {

/** Passes on the last state of each phase, and the others now and then. */
inline OnPackProgress reportingTo(Reporter<PackProgress>& reporter) {
  return [&reporter, phase = std::string_view()](const PackProgress& progress) mutable {
    if (std::exchange(phase, progress.phase) != progress.phase) reporter.flush();
    reporter.update(progress);
  };
}

}  // namespace craggy
