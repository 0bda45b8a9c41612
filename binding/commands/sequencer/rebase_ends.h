// What the commands of the sequencer check at their start, and do at their end.
#pragma once

#include "commands/sequencer/state.h"

namespace craggy {

/** Whether a pick or a revert waits for its commit. */
bool hasPickMark(Repo& repo);
[[noreturn]] inline void failRebase(Code code, const std::string& message) {
  fail(code, Category::Rebase, message);
}

/** Throws if a merge, a pick or a revert is under way. */
void checkNoPickUnderWay(Repo& repo);
/** The same, and if a rebase is. */
void checkRebaseMayStart(Repo& repo);

/** These throw `Blocked`. */
void checkNothingUnstaged(Repo& repo, Entries& index);
void checkWorkTreeIsClean(Repo& repo, Entries& index);

/** Moves the branches, puts HEAD back on its own, and gives an autostash back. It can be repeated.
 */
void finishRebase(Repo& repo, const SequenceState& state, const Oid& tip, const std::string& action,
                  const Identity& who, Outcome& outcome);
/** Puts HEAD, the index and the tracked files back at the branch. */
void abortRebase(Repo& repo, const std::string& folder, CheckoutOptions& checkout,
                 const Identity& who, Outcome& outcome);

/** As `git reset --merge`: local changes that are not staged stay. Zeros make the branch unborn. */
void resetStaged(Repo& repo, const Oid& commit, const std::string& reflog,
                 CheckoutOptions& checkout, const Identity& who, Outcome& outcome);

/** What the post-rewrite hook is told. */
std::string rewrittenLines(const SequenceState& state);

}  // namespace craggy
