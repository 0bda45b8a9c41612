// The one place where our code moves a reference.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "git/identity.h"
#include "git/refs.h"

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
};

/** Compares and swaps under git's own lock file. */
void updateReference(Repo& repo, const RefUpdate& update);

/** Moves the reference with its reflog, and any HEAD that is on it. */
void renameReference(Repo& repo, const std::string& from, const std::string& to, bool force,
                     const std::optional<std::string>& message);

/** Runs `attempt` until another process's short-lived lock is out of its way. */
void retryWhileLocked(const std::function<void()>& attempt);

/** Throws GIT_EINVALIDSPEC unless a reference can have this name. */
void checkReferenceName(const std::string& name);

}  // namespace craggy
