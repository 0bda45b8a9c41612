// Three-way application: a patch is applied to the blob that it names, and the result is merged.
#pragma once

#include "commands/apply_plan.h"

namespace craggy {

/** The blob that a file's patch was made from, if the patch names it and it is here. */
std::optional<Oid> findPatchBase(Repo& repo, const ParsedFile& file);

/**
 * Merges a file's patch into `ours`, as `git apply --3way`. `mode` is the result's. Nothing if the
 * patch has no base here, or does not apply to it.
 */
std::optional<FileState> mergePatchedFile(Repo& repo, const ParsedFile& file, const FileState& ours,
                                          uint32_t mode, const PatchRules& rules);

}  // namespace craggy
