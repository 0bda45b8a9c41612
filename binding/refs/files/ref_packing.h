// Moves loose references into packed-refs. No reference changes its value at any moment.
#pragma once

#include "refs/ref_store.h"

namespace craggy {

/** `root` is the shared git directory, and `packed` its packed-refs. Counts the files removed. */
size_t packRefFiles(const std::string& root, const std::string& packed,
                    const WriteRules::Peel& peel);

}  // namespace craggy
