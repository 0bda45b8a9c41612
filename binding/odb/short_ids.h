// Ids that are cut short, and still name one object.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "format/oid.h"
#include "runtime/repo.h"

namespace craggy {

/** Nothing unless these are at least four hex digits that start an id. Throws if several do. */
std::optional<Oid> expandPrefix(Repo& repo, std::string_view prefix);
/** The same, but of several it gives the only one that `fits`. */
std::optional<Oid> expandPrefix(Repo& repo, std::string_view prefix,
                                const std::function<bool(const Oid&)>& fits);

/** As core.abbrev says, or else enough that a clash among the packed objects is unlikely. */
size_t configuredIdLength(Repo& repo);
/** As git shortens an id: to `least` digits or core.abbrev, or more if that is ambiguous. */
std::string abbreviate(Repo& repo, const Oid& oid, std::optional<size_t> least = std::nullopt);

}  // namespace craggy
