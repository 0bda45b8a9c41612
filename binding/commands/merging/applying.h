// A merge, put into an index or the work tree.
#pragma once

#include "merge/change.h"
#include "worktree/checkout.h"

namespace craggy {

/** The merged files, and the stages of those in conflict. */
Entries indexOfMerge(Repo& repo, const Merge& merge);

/** As lib/git/staging/entries.ts reads them. */
Bytes formatConflicts(const std::map<std::string, Stages>& conflicts);

/** Tells the caller of the conflicts and the messages. */
void report(const Merge& merge, Outcome& outcome);

/** Its tree, and the stages of its conflicts. */
CheckoutTarget targetOfMerge(Repo& repo, const Merge& merge, const CheckoutOptions& checkout);

/**
 * Applies a change to HEAD, in the index and the work tree, and leaves any conflict there. Nothing
 * if nothing was done: in a dry run, or with `failOnConflict`.
 */
std::optional<Merge> applyToWorkTree(Repo& repo, const Change& change, MergeOptions merging,
                                     CheckoutOptions& checkout, Outcome& outcome);

/** Throws `Blocked` unless the index is as HEAD has it. */
void checkNothingStaged(Repo& repo, const Entries& index);

/** What git puts in MERGE_MSG: the message, and the repository's conflicts as comments. */
std::string messageWithConflicts(Repo& repo, const std::string& message, bool hasConflict = false);
/** The same for conflicts that are not in the index yet. */
std::string messageWithConflicts(Repo& repo, const std::string& message,
                                 const std::vector<std::string>& paths);

/** Writes MERGE_MSG, and after a conflict AUTO_MERGE, which `git diff` can compare with. */
void noteMergeUnderWay(Repo& repo, const Merge& merge, const std::string& message);

}  // namespace craggy
