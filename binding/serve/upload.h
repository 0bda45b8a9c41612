// One fetch, from the references that it may see to the edges of its pack.
#pragma once

#include "runtime/resource.h"
#include "serve/reach.h"
#include "serve/visible_refs.h"

namespace craggy {

struct Upload final : Resource {
  Upload(Repo& repo, const HideRules& rules)
      : refs(visibleRefs(repo, rules)), visible(repo, tipsOfRefs(refs)) {}

  size_t nativeSize() const override { return 200 * (refs.size() + visible.knownCount()); }

  std::vector<Ref> refs;
  Reach visible;
  OidSet wants;
  /** The commits that the wants are, or that their tags lead to. */
  std::vector<Oid> wantedCommits;
  /** Commits that the client is known to have. */
  OidSet common;
  uint64_t oldestCommon = UINT64_MAX;
};

}  // namespace craggy
