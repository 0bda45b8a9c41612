// The message of a merge commit, as git words it.
#pragma once

#include <optional>
#include <string>

#include "format/oid.h"
#include "runtime/repo.h"

namespace craggy {

struct MergeWording {
  std::string revision;
  /** What is merged, such as "branch 'main' of URL". By default it follows from the revision. */
  std::optional<std::string> source;
  /** The short name of HEAD's branch. */
  std::string branch;
  /** Takes the place of the title. */
  std::optional<std::string> given;
  /** merge.log */
  size_t logLength = 0;
};

/** It ends with a newline. */
std::string mergeMessage(Repo& repo, const MergeWording& wording);

/** What SQUASH_MSG holds: the log of the commits that only `theirs` has. */
std::string squashMessage(Repo& repo, const Oid& ours, const Oid& theirs);

}  // namespace craggy
