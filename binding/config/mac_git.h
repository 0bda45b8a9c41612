// On macOS the system's settings are those of one installation of git. They name its keychain
// helper.
#pragma once

#include <string>
#include <vector>

namespace craggy {

struct MacGit {
  /** Has `gitconfig` and `gitattributes`. */
  std::string systemFolder = "/etc";
  /** Apple's git reads this one first. Empty for any other. */
  std::string vendorFile;
};

/** For the first git on the PATH of these variables, or else for Apple's. */
MacGit findMacGit(const std::vector<std::string>& variables);

}  // namespace craggy
