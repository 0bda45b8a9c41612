// `git apply --recount`.
#pragma once

#include <string>
#include <string_view>

namespace craggy {

/** Gives each hunk's header the numbers of its lines, unless other text follows those. */
std::string recountedPatch(std::string_view patch);

}  // namespace craggy
