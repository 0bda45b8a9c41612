// Reference namespaces, as in gitnamespaces(7). libgit2's own miss packed refs and symbolic ones.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "compat.h"

namespace craggy {

/** What stands before the name of each reference in this namespace. */
std::string namespacePrefix(std::string_view name);

/** Makes the handle see the references of this namespace, or all of them. */
void useNamespace(git_repository* repo, const std::optional<std::string>& name);

}  // namespace craggy
