// The threads behind the work queues of one Node-API environment.
#pragma once

#include <algorithm>

#include "runtime/thread_pool.h"

namespace craggy {

struct Queues {
  const unsigned cores = platform::coreCount();
  ThreadPool read{std::max(4U, 2 * cores)};
  ThreadPool longRead{std::max(2U, cores)};
  ThreadPool ordered{std::max(16U, 2 * cores)};
  ThreadPool network{256};
  /** Helps a running job: see `parallelFor`. */
  ThreadPool spare{std::max(1U, cores - 1)};

  void stop() {
    for (ThreadPool* pool : {&read, &longRead, &ordered, &network, &spare}) pool->stop();
  }
};

}  // namespace craggy
