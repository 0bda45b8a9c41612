// One file's patch, as git prints it. libgit2 finds the hunks.
#pragma once

#include "diff/content.h"
#include "diff/style.h"

namespace craggy {

/** The shortest prefix of at least the style's length that is not ambiguous. `repo` may be null. */
std::string abbreviate(Repo* repo, const Oid& oid, const PatchStyle& style);

/** Reads both sides and fills in the rest. `text` stays empty if there is nothing to show. */
void renderDelta(Repo& repo, Delta& delta, const DiffOptions& options, const PatchStyle& style);

/** The same for content that is at hand. `repo` may be null. */
void renderContents(Repo* repo, Delta& delta, const Bytes& from, const Bytes& to,
                    const DiffOptions& options, const PatchStyle& style);

}  // namespace craggy
