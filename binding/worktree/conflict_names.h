// A file in conflict that cannot have its own path, where a folder is, is written to PATH~LABEL.
#pragma once

#include <set>

#include "worktree/checkout.h"

namespace craggy {

/** Where that may happen, labels lose their slashes: a commit's subject can hold `/../`. */
CheckoutTarget withSafeLabels(CheckoutTarget target);

/** The links, on disk or to come, that have such a name. libgit2 would write through them. */
std::set<std::string> linksInPlaceOfConflicts(const std::string& root,
                                              const CheckoutTarget& target);

}  // namespace craggy
