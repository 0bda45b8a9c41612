// Finding a repository's folders, and refusing a format that we cannot work with.
#pragma once

#include "repository/open.h"

namespace craggy {

/** Those of `extensions.*` that a repository may have. Opening judges the values of the last two.
 */
constexpr const char* kKnownExtensions[] = {"noop",
                                            "noop-v1",
                                            "worktreeconfig",
                                            "partialclone",
                                            "preciousobjects",
                                            "relativeworktrees",
                                            "submodulepathconfig",
                                            "objectformat",
                                            "refstorage"};

struct FoundRepository {
  Location location;
  /** The folder whose `.git` led to it. Nothing if the search began at or in the git directory. */
  std::optional<std::string> holder;
  /** From the environment: more folders of objects, and whether a push is in quarantine. */
  std::vector<std::string> alternates;
  bool isInQuarantine = false;
};

FoundRepository findRepository(const std::string& start, const OpenOptions& options);

}  // namespace craggy
