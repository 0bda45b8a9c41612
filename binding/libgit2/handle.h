// A libgit2 repository for a git directory that we have found and judged.
#pragma once

#include <memory>
#include <string>

struct git_repository;

namespace craggy {

/** It has no work tree yet. */
std::shared_ptr<git_repository> openHandle(const std::string& gitDir);

/** Throws if there is no such folder. */
void setHandleWorkTree(git_repository* handle, const std::string& folder);

}  // namespace craggy
