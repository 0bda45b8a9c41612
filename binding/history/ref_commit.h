// The commit that a reference leads to.
#pragma once

#include "odb/objects.h"
#include "refs/refs.h"

namespace craggy {

/** As in git, one reference to an object that is gone does not spoil the answer for the rest. */
inline std::optional<Oid> commitOfRef(Repo& repo, const Ref& ref) {
  if (!ref.oid) return std::nullopt;
  try {
    const auto [oid, type] = peelTags(repo, *ref.oid);
    if (type == ObjectType::Commit) return oid;
  } catch (const Error& error) {
    if (error.code != Code::NotFound) throw;
  }
  return std::nullopt;
}

}  // namespace craggy
