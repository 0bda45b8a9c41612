// Git's wildcards, for pathspecs and for the patterns of ignore and attribute files.
#pragma once

#include <string>
#include <string_view>

namespace craggy {

struct GlobOptions {
  /** Then only `**` matches a slash. */
  bool stopsAtSlash = true;
  bool ignoresCase = false;
};

/** A malformed glob matches nothing, and none takes exponential time. */
bool matchesGlob(std::string_view glob, std::string_view text, GlobOptions options);

/** In lower case. As in git, only ASCII has a case. */
std::string foldCase(std::string_view text);

}  // namespace craggy
