// Judges reference updates, chooses what is logged, and hands the writes to a store.
#pragma once

#include <vector>

#include "refs/ref_updates.h"

namespace craggy {

/** The updates are valid in themselves. `goesAhead` has the last word, and is asked at most once.
 */
void storeUpdates(Repo& repo, RefStore& store, const std::vector<RefUpdate>& updates,
                  const std::function<bool()>& goesAhead = {});

/** Throws GIT_EEXISTS if a reference other than `leaving` is above or below one of these names. */
void checkRoom(Repo& repo, const std::vector<std::string>& names, const std::string& leaving = "");

/** Throws unless the reference is as the update expects it. */
void checkCurrent(const RefUpdate& update, const std::optional<Ref>& current);

/** Puts another work tree's HEAD, if it is still on the renamed branch, on its new name. */
void followRename(Repo& repo, const Location& worktree, const std::string& from,
                  const RefUpdate& renamed);

}  // namespace craggy
