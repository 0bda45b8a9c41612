#include "worktree/submodules.h"

#include "index/index.h"
#include "index/index_trees.h"
#include "platform/platform.h"
#include "refs/refs.h"
#include "worktree/untracked.h"

namespace craggy {
std::optional<SubmoduleState> inspectSubmodule(const std::string& folder, SubmoduleIgnore ignored,
                                               bool refusesBroken) {
  SubmoduleState state;
  const auto look = [&](Repo& inner) {
    state.head = followReference(inner, "HEAD").oid;
    if (ignored >= SubmoduleIgnore::dirty) return;
    Entries& index = loadIndex(inner, Extent::cone);
    state.hasStaged = !stagedChanges(inner, headTree(inner), index).empty();
    ScanOptions options{.untrackedInSubmodules = ignored == SubmoduleIgnore::none,
                        .refusesBrokenSubmodules = refusesBroken};
    if (options.untrackedInSubmodules) options.untracked = ScanOptions::Untracked::folders;
    for (const WorkTreeChange& change : scanWorkTree(inner, index, {}, options)) {
      (change.isStray() ? state.hasUntracked : state.hasEdits) = true;
    }
  };
  if (withSubmodule(folder, look)) return state;
  const std::string link = folder + "/.git";
  if (refusesBroken && ignored < SubmoduleIgnore::dirty && platform::stampOf(link).exists())
    fail(Code::Invalid, Category::Submodule, "'" + link + "' leads to no Git repository");
  return std::nullopt;
}

}  // namespace craggy
