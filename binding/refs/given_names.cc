#include "refs/given_names.h"

#include <algorithm>
#include <utility>

#include "config/config.h"
#include "platform/macos.h"
#include "refs/ref_names.h"
#include "refs/refs.h"

namespace craggy {

void precomposeName(Repo& repo, std::string& name) {
  auto joined = platform::precomposed(name);
  if (!joined || !repo.isOpen() || configBool(repo, "core.precomposeUnicode") != true) return;
  // Reading it would find the other spelling's file too.
  if (isReferenceName(name) && std::ranges::count(listReferences(repo, name), name, &Ref::name)) {
    return;
  }
  name = std::move(*joined);
}

}  // namespace craggy
