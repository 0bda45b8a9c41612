// The references that a client may see.
#pragma once

#include <string>
#include <vector>

#include "refs/refs.h"

namespace craggy {

/** As git's `transfer.hideRefs`. The last one that fits decides. */
using HideRules = std::vector<std::string>;

bool isHiddenRef(Repo& repo, const HideRules& rules, const std::string& name);

/**
 * HEAD, even if it is unborn, and then the others by name. A symbolic one names the end of its
 * chain, and is hidden with it. With `prefixes`, only those that start with one.
 */
std::vector<Ref> visibleRefs(Repo& repo, const HideRules& rules,
                             std::vector<std::string> prefixes = {});

/** HEAD's and the branches' first, since most of what clients name lies under those. */
std::vector<Oid> tipsOfRefs(const std::vector<Ref>& refs);

}  // namespace craggy
