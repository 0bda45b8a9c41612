// What a tree holds that some others do not have in the same place.
#pragma once

#include <functional>
#include <vector>

#include "format/tree_format.h"
#include "runtime/repo.h"

namespace craggy {

enum class Onward : uint8_t { into, past, stop };

/** `folder` is a path with a final slash, or empty. Only a tree is gone into. */
using IntroducedVisitor = std::function<Onward(const TreeEntry&, std::string_view folder)>;

/** Not the tree itself, and no submodule. False if the visitor stopped it. */
bool visitIntroduced(Repo& repo, const Oid& tree, const std::vector<Oid>& bases,
                     const IntroducedVisitor& visit);

}  // namespace craggy
