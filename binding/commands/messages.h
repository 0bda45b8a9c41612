// Tidying a commit's message, as commit.cleanup says.
#pragma once

#include <string>

#include "format/object.h"
#include "runtime/repo.h"

namespace craggy {

/** What starts a comment in a message: core.commentString, core.commentChar, or `#`. */
std::string commentPrefix(Repo& repo);

/** An edited message ends at this line. */
std::string scissorsLine(Repo& repo);
/** commit.cleanup. Throws if git knows no such mode. */
std::string cleanupMode(Repo& repo);

/** The first paragraph of a commit's message, on one line and in UTF-8. */
std::string summaryOf(const Object& commit);

/** A commit's author and message, in UTF-8. */
struct Authored {
  std::string author;
  std::string message;
};
Authored authoredOf(Repo& repo, const Oid& commit);

/** One that git would show in an editor loses its comments, and one that is given does not. */
enum class MessageSource : uint8_t { given, edited };
std::string cleanMessage(Repo& repo, std::string_view text, MessageSource source);

}  // namespace craggy
