// Lets libgit2 read our references, through its interface for backends.
#pragma once

#include <functional>
#include <vector>

#include "format/ref.h"

struct git_repository;

namespace craggy {

struct LentReferences {
  std::function<std::optional<Ref>(const std::string& name)> find;
  std::function<std::vector<Ref>(const std::optional<std::string>& glob)> list;
};

/** From now on the handle reads these. It can move none, and sees no reflog. */
void lendReferences(git_repository* handle, LentReferences references);

}  // namespace craggy
