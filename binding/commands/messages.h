// Tidying a commit's message, as commit.cleanup says.
#pragma once

#include <string>

#include "runtime/repo.h"

namespace craggy {

/** What starts a comment in a message: core.commentString, core.commentChar, or `#`. */
std::string commentPrefix(Repo& repo);

/** One that git would show in an editor loses its comments, and one that is given does not. */
enum class MessageSource : uint8_t { given, edited };
std::string cleanMessage(Repo& repo, std::string_view text, MessageSource source);

}  // namespace craggy
