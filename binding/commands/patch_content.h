// A file's new content, from its old content and its patch.
#pragma once

#include "commands/patch_spaces.h"
#include "diff/parse.h"
#include "runtime/repo.h"

namespace craggy {

/** Nothing if it does not apply, and then `problem` says why. */
std::optional<Bytes> patchContent(Repo& repo, const ParsedFile& file, const Bytes& content,
                                  bool unidiffZero, const SpaceRules& spaces, std::string& problem);

}  // namespace craggy
