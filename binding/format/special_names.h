// The names that mean something to Git, in every spelling that a file system takes for them.
#pragma once

#include <cstdint>
#include <string_view>

namespace craggy {

bool isDotGit(std::string_view name);

enum class GitFile : uint8_t { modules, attributes, ignore, mailmap };
/** Whether HFS+ or NTFS would open .gitmodules, .gitattributes, .gitignore or .mailmap by this
 * name. */
bool isGitFile(std::string_view name, GitFile file);

}  // namespace craggy
