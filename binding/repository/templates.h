// The folder whose files a new repository starts with.
#pragma once

#include <optional>
#include <string>

namespace craggy {

/** GIT_TEMPLATE_DIR, or else init.templateDir. Empty asks for no files at all. */
std::optional<std::string> chosenTemplate(const std::optional<std::string>& inEnvironment);

/** The branch that its HEAD names, if it has one. */
std::optional<std::string> branchOfTemplate(const std::string& folder);

/** Copies what the git directory lacks, but no HEAD. As in git, the folder may be missing. */
void copyTemplate(const std::string& folder, const std::string& gitDir);

}  // namespace craggy
