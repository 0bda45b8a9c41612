// The threads that plan one pack, and their progress.
#pragma once

#include <algorithm>
#include <atomic>
#include <mutex>

#include "pack/progress.h"
#include "platform/platform.h"
#include "runtime/cancel.h"
#include "runtime/parallel.h"

namespace craggy {

class Crew {
 public:
  /** Zero `threads` is one for each core. */
  Crew(Repo& repo, unsigned threads, OnPackProgress onProgress)
      : repo(repo),
        threads_(threads > 0 ? threads : platform::coreCount()),
        onProgress_(std::move(onProgress)) {}

  /** As `parallelFor`. */
  void share(size_t count, const std::function<void(Repo&, size_t)>& body) {
    std::atomic<size_t> next = 0;
    parallelFor(repo, std::min<size_t>(count, threads_), [&](Repo& own, size_t) {
      try {
        for (size_t index = next++; index < count; index = next++) {
          checkCancelled();
          body(own, index);
        }
      } catch (...) {
        next = count;
        throw;
      }
    });
  }

  /** The same, for steps so short that a thread takes many at a time. */
  void shareSteps(size_t count, const auto& step) {
    constexpr size_t kSteps = 1024;
    share((count + kSteps - 1) / kSteps, [&](Repo& own, size_t run) {
      for (size_t i = run * kSteps; i < std::min(count, (run + 1) * kSteps); i++) step(own, i);
    });
  }

  void startPhase(std::string_view phase, uint64_t total = 0) { progress_ = {phase, 0, total}; }

  void advance(uint64_t count) {
    const std::lock_guard lock(mutex_);
    progress_.current += count;
    onProgress_(progress_);
  }

  void report(const PackProgress& progress) const { onProgress_(progress); }

  /** The handle of the job's own thread. */
  Repo& repo;

 private:
  unsigned threads_;
  OnPackProgress onProgress_;
  std::mutex mutex_;
  PackProgress progress_;
};

}  // namespace craggy
