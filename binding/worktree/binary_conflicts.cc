#include "worktree/binary_conflicts.h"

#include "filters/file_attributes.h"
#include "index/index.h"
#include "libgit2/owned.h"
#include "worktree/work_tree.h"

namespace craggy {

void keepOursOfBinaryConflicts(Repo& repo, const std::string& root, git_index* merged,
                               const PathMatcher& paths, git_checkout_options native) {
  if (native.checkout_strategy & (GIT_CHECKOUT_USE_OURS | GIT_CHECKOUT_USE_THEIRS)) return;
  const Owned<git_index> files = newIndex();
  std::vector<std::string> binary;
  for (const std::string& path : conflictedPaths(merged)) {
    const auto [ancestor, ours, theirs] = conflictAt(merged, path.c_str());
    if (!ours || !theirs || !paths.matches(path)) continue;
    const Attribute driver = fileAttribute(repo, path, "merge");
    if (driver.flag != false && driver.value != "binary") continue;
    if (whatIsAt(root + path) != OnDisk::file || isBeyondLink(root, path)) continue;
    addEntry(files.get(), {.mode = ours->mode, .id = ours->id, .path = path.c_str()});
    binary.push_back(path);
  }
  if (binary.empty()) return;
  const PathMatcher only(binary, true);
  const Owned<git_index> nothing = newIndex();
  native.checkout_strategy =
      GIT_CHECKOUT_FORCE | GIT_CHECKOUT_DONT_UPDATE_INDEX | GIT_CHECKOUT_NO_REFRESH;
  native.paths = only.array();
  native.baseline_index = nothing.get();
  check(git_checkout_index(repo, files.get(), &native));
}

}  // namespace craggy
