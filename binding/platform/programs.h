// Where programs are on Windows, which has no shell of its own, and looks in the current folder.
#pragma once

#include <optional>
#include <string>

namespace craggy::platform {

/** Its top folder, with a final slash. `searched` is the value of PATH, as it is below. */
std::optional<std::string> findGitForWindows(const std::string& searched);

/** With the folders in front that Git for Windows gives to the programs that it starts. */
std::string withGitForWindows(const std::string& searched);

/** A name with a slash starts at `folder`. Any other is looked for only in absolute folders. */
std::optional<std::string> findProgram(const std::string& name, const std::string& searched,
                                       const std::string& folder);

/** Throws if there is none, and says what to install. */
std::string findShell(const std::string& searched);

/** Where the registry says that it is installed, as a list. None on other systems. */
std::string usualGitFolders();

}  // namespace craggy::platform
