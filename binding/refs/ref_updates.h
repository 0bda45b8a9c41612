// The one place where our code moves a reference.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "config/identity.h"
#include "refs/refs.h"

namespace craggy {

/** With neither kind of target, it deletes. A symbolic `name` is itself changed, not followed. */
struct RefUpdate {
  std::string name;
  std::optional<Oid> target;
  std::optional<std::string> symbolicTarget;
  /** Else GIT_EMODIFIED. All zeros: it must not exist. Nothing: it may be anywhere. */
  std::optional<Oid> expected;
  /** False makes an existing reference GIT_EEXISTS. */
  bool overwrite = true;
  /** For the reflog. */
  std::optional<std::string> message;
  std::optional<Identity> who;
  /** The reference whose reflog this one takes over. The same transaction must delete it. */
  std::optional<std::string> renamedFrom;
  /** Starts a reflog even where the configuration asks for none. */
  bool forcesLog = false;
  /** The caller followed HEAD to `name`, which the reference-transaction hook is told. */
  bool isThroughHead = false;
  /** As `RefWrite::isInitial`. */
  bool isInitial = false;
  /** Takes the place of its reflog, and no log gets an entry for this update. */
  std::optional<std::vector<LogEntry>> wholeLog;

  bool deletes() const { return !target && !symbolicTarget; }
};

/**
 * Compares and swaps them all or none, under git's own lock files, whenever the process may die.
 * As in git, no name may come twice, and `a` may not come with `a/b`, even if one is deleted.
 */
void updateReferences(Repo& repo, const std::vector<RefUpdate>& updates);

inline void updateReference(Repo& repo, const RefUpdate& update) {
  updateReferences(repo, {update});
}

/** How a command's reflog entries start: GIT_REFLOG_ACTION, or else `usual`. */
std::string reflogAction(std::string usual);

/** Moves the reference with its reflog, and any HEAD that is on it. */
void renameReference(Repo& repo, const std::string& from, const std::string& to, bool force,
                     const std::optional<std::string>& message, const Identity& who);

/**
 * Takes one entry out of a reflog, as `git reflog delete --rewrite --updateref`, and deletes the
 * reference with its last. GIT_EMODIFIED unless that entry is still at `place`, from the oldest.
 */
void dropLogEntry(Repo& repo, const std::string& name, size_t place, const LogEntry& entry);

/** Whether two names that differ only in case would share a file. */
bool foldsReferenceCase(Repo& repo);

}  // namespace craggy
