// Brings the three versions of each renamed file to one place.
#pragma once

#include "merge/content.h"
#include "merge/places.h"

namespace craggy {

void followRenames(MergeSession& session, Places& places, ContentMerger& contents);

}  // namespace craggy
