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

struct WalkProgress {
  size_t commits = 0;

  void describe(auto& field) { field("commits", commits); }
};

/** A sorted walk goes over its commits twice. What is told never goes back. */
class WalkMeter {
 public:
  /** Each of a walk's calls brings its own function. */
  void reportTo(Reporter<WalkProgress> reporter) { reporter_ = std::move(reporter); }

  void reach(size_t commits) {
    if (commits <= most_) return;
    most_ = commits;
    reporter_.update({commits});
  }
  void flush() { reporter_.flush(); }

 private:
  Reporter<WalkProgress> reporter_;
  size_t most_ = 0;
};

}  // namespace craggy
