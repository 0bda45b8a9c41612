// Small jobs that libgit2 does as git does: the clock, refspecs, and changing a tree of notes.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "format/oid.h"

struct git_repository;

namespace craggy {

struct Moment {
  int64_t seconds = 0;
  /** The machine's zone, in minutes east of UTC. */
  int offsetMinutes = 0;
};
Moment currentMoment();

/** Where a fetch refspec stores a remote's reference. Nothing if it does not, or is malformed. */
std::optional<std::string> refspecDestination(const std::string& refspec,
                                              const std::string& source);
/** The other way. */
std::optional<std::string> refspecSource(const std::string& refspec,
                                         const std::string& destination);

}  // namespace craggy
