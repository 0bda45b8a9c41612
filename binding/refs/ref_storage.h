// Carries out reference updates on git's files. Only ref_updates.cc calls it.
#pragma once

#include <vector>

#include "refs/ref_updates.h"

namespace craggy {

/** Where a reference waits, with its log, while it is renamed from `a` to `a/b` or back. */
constexpr std::string_view kRenamingFolder = "refs/renaming/";

/** The updates are valid in themselves, and sorted by name. `goesAhead` has the last word. */
void storeInFiles(Repo& repo, const std::vector<const RefUpdate*>& updates,
                  const std::function<bool()>& goesAhead = {});

/** Throws GIT_EEXISTS if a reference other than `leaving` is above or below one of these names. */
void checkRoom(Repo& repo, const std::vector<std::string>& sortedNames,
               const std::string& leaving = "");

/** Throws unless the reference is as the update expects it. */
void checkCurrent(const RefUpdate& update, const std::optional<Ref>& current);

/** A reflog's message: one line with single spaces, as git writes it. */
std::string logMessage(std::string_view message);

}  // namespace craggy
