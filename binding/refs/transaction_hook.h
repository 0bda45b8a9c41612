// The reference-transaction hook.
#pragma once

#include <functional>
#include <vector>

#include "refs/ref_updates.h"

namespace craggy {

/**
 * Runs `store` between the hook's states. `store` calls its argument once it has the locks and
 * has judged the updates, unless it calls them off. That throws if the hook refuses.
 */
void underTransactionHook(
    Repo& repo, const std::vector<RefUpdate>& updates,
    const std::function<void(const std::function<void()>& onPrepared)>& store);

}  // namespace craggy
