// Whether references are sound, and all that the repository needs is there.
#pragma once

#include "pack/checks/findings.h"
#include "pack/crew.h"

namespace craggy {

/** With `named`, which is all that any object names, it also lists those that nothing points to. */
void checkConnectivity(Crew& crew, Findings& findings, const OidSet* named);

/** The commit-graph, the multi-pack index and the bitmaps, which readers pass over in silence. */
void checkAccelerators(Repo& repo, Findings& findings);

}  // namespace craggy
