// The orders in which a walk meets commits. Each is git's, and as lazy as git's.
#pragma once

#include <memory>

#include "history/walk_state.h"

namespace craggy {

class WalkOrder {
 public:
  virtual ~WalkOrder() = default;
  /** Null at the end. Commits that are hidden or unchanged come too, for the caller to drop. */
  virtual Node* next(Repo& repo) = 0;
};

/** `state` must outlive the order. */
std::unique_ptr<WalkOrder> orderFor(Repo& repo, WalkState& state);

}  // namespace craggy
