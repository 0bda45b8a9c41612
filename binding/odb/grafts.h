// What makes history differ from the stored objects: a shallow boundary, grafts, replace refs.
#pragma once

#include <memory>
#include <unordered_map>
#include <vector>

#include "config/watched_files.h"
#include "format/oid.h"
#include "format/ref.h"
#include "runtime/repo.h"

namespace craggy {

struct Grafts {
  /** Commits whose parents are not the stored ones. */
  std::unordered_map<Oid, std::vector<Oid>, OidHash> parents;
  /** Objects that another stands in for. */
  std::unordered_map<Oid, Oid, OidHash> replacements;

  bool operator==(const Grafts&) const = default;
  bool empty() const { return parents.empty() && replacements.empty(); }
};

/** Read once for each job. The pointer stays the same for as long as the content does. */
const std::shared_ptr<const Grafts>& graftsOf(Repo& repo);

/** From here on the running job sees every object as it is stored. A stranger can push a replace
 * ref. */
void ignoreReplacements();

/** Gives the references under `refs/replace/`, and adds the files that they came from. */
using ReplacementLister = std::vector<Ref> (*)(Repo&, WatchedFiles&);

/** Makes the next `graftsOf` look at the disk again. */
void forgetGrafts(Repo& repo, ReplacementLister list);

}  // namespace craggy
