// Reading references.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "format/oid.h"
#include "runtime/repo.h"

namespace craggy {

struct Ref {
  std::string name;
  /** Nothing for a symbolic reference that leads nowhere. */
  std::optional<Oid> oid;
  std::optional<std::string> symbolicTarget;

  void describe(auto& field) {
    field("name", name);
    field("oid", oid);
    field("symbolicTarget", symbolicTarget);
  }
};

/** True for a well-formed name under `refs/`, or one in capitals like `HEAD`. */
bool isReferenceName(const std::string& name);

std::optional<Ref> findReference(Repo& repo, const std::string& name);
/** As `findReference`, but absence is GIT_ENOTFOUND. */
Ref readReference(Repo& repo, const std::string& name);

/** Where a chain of symbolic references ends. No `oid` if the last one does not exist. */
struct ResolvedRef {
  std::string name;
  std::optional<Oid> oid;
};
ResolvedRef followReference(Repo& repo, const std::string& name);

/** By git's rules: `name`, `refs/name`, a tag, a branch, a remote branch, a remote's HEAD. */
std::optional<std::string> expandShortName(Repo& repo, const std::string& name);
/** The id that `expandShortName` leads to. */
std::optional<Oid> resolveShortName(Repo& repo, const std::string& name);

/** Those under `refs/` that match, by name. In `glob`, a star matches slashes too. */
std::vector<Ref> listReferences(Repo& repo, const std::optional<std::string>& glob);

/** One line for each, "id-or-dash name symbolic-target", as lib/refs/records.ts reads them. */
Bytes formatReferences(const std::vector<Ref>& refs);

}  // namespace craggy
