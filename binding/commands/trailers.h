// The lines that git itself adds at the end of a message.
#pragma once

#include "config/identity.h"

namespace craggy {

/** Adds `Signed-off-by`, unless that is the last line already. */
std::string signedOff(Repo& repo, std::string message, const Identity& who);
/** As `git commit` does it: above the comments, or the list of conflicts, that end the message. */
std::string signedOffAboveRemarks(Repo& repo, std::string_view message, const Identity& who);
/** Adds `(cherry picked from commit ...)`. */
std::string withOrigin(Repo& repo, std::string message, const Oid& commit);

}  // namespace craggy
