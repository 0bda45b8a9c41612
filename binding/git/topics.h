// Each topic adds its own operations.
#pragma once

#include "runtime/exports.h"

namespace craggy {

void registerOpen(Exports& exports);
void registerObjects(Exports& exports);
void registerBlobs(Exports& exports);
void registerTrees(Exports& exports);
void registerCommits(Exports& exports);
void registerRefs(Exports& exports);
void registerRefOperations(Exports& exports);
void registerBranches(Exports& exports);
void registerTrust(Exports& exports);

}  // namespace craggy
