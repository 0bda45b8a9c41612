#include "repository/repository_kinds.h"

#include <algorithm>

#include "platform/platform.h"

namespace craggy {

bool isPartialClone(Repo& repo) {
  const auto packs = platform::listDirectory(repo.commonDir() + "objects/pack");
  return std::ranges::any_of(packs,
                             [](const std::string& name) { return name.ends_with(".promisor"); });
}

}  // namespace craggy
