// A repository that sees objects which may yet be thrown away must not point a reference at one.
#pragma once

#include <atomic>

#include "platform/error.h"
#include "runtime/repository.h"

namespace craggy {

struct FrozenRefs {
  std::atomic<bool> areFrozen = false;
};

inline void freezeReferences(Repo& repo) {
  repo.owner().shared<FrozenRefs>().areFrozen = true;
}

inline void checkNotFrozen(Repo& repo) {
  if (!repo.owner().shared<FrozenRefs>().areFrozen) return;
  fail(Code::Unsupported, Category::Reference,
       "references cannot move while a push is in quarantine; move them in postReceive");
}

}  // namespace craggy
