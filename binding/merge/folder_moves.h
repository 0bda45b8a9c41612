// Files that one side put in a folder which the other side moved.
#pragma once

#include "merge/rename_finding.h"

namespace craggy {

/** Takes each such file along, and changes its arrival to say so. */
void followMovedFolders(MergeSession& session, Places& places, std::array<SideRenames, 3>& renames);

}  // namespace craggy
