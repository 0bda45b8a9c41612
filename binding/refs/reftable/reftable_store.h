// git's `reftable` format: a stack of tables for the repository, and one for each linked work tree.
#pragma once

#include <memory>

#include "refs/ref_store.h"

namespace craggy::reftable {

std::unique_ptr<RefStore> openStore(const Location& location);

/** Gives a git directory its stack, unless it has one. The caller makes the file `HEAD`. */
void createStack(const Location& location, const Ref& head, const Config& config);

}  // namespace craggy::reftable
