// State that lasts for one call.
#pragma once

#include <mutex>

#include "runtime/call.h"
#include "runtime/repository.h"
#include "runtime/resource.h"

namespace craggy {

/** The helpers of a parallel job share its call. */
inline std::mutex callStateMutex;

/** The running call's one `State`, a Resource, which is made when first asked for. */
template <class State>
State& stateOfCall() {
  const std::lock_guard lock(callStateMutex);
  Call& call = Call::current();
  for (const auto& slot : call.slots) {
    if (auto* known = dynamic_cast<State*>(slot->content.get())) return *known;
  }
  call.slots.push_back(Repository::keep(call.repository, std::make_unique<State>()));
  return static_cast<State&>(*call.slots.back()->content);
}

}  // namespace craggy
