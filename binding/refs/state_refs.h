// ORIG_HEAD and its kin, which say what a command did or where it stopped. They have no namespace.
#pragma once

#include <initializer_list>
#include <optional>
#include <string>

#include "format/oid.h"
#include "runtime/repo.h"

namespace craggy {

/** As in git, one whose own file is damaged counts as absent, and can be set or removed. */
std::optional<Oid> findStateRef(Repo& repo, const std::string& name);
void setStateRef(Repo& repo, const std::string& name, const Oid& oid);
/** The names are sorted. */
void removeStateRefs(Repo& repo, std::initializer_list<const char*> names);

}  // namespace craggy
