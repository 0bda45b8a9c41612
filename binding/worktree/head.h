// Moving HEAD, and the files in the git directory that say what is under way.
#pragma once

#include <optional>
#include <string>

#include "config/identity.h"
#include "format/oid.h"

namespace craggy {

/** A commit, and the local branch by which it was named, if it was. */
struct Position {
  Oid commit{};
  std::optional<std::string> branch;
};

/** `a...b` stands for their merge base. With none or several, the error is of `category`. */
Oid resolveCommitOrBase(Repo& repo, const std::string& revision,
                        Category category = Category::Reference);
/** As `git checkout` reads its argument: a local branch comes before any other meaning. */
Position resolvePosition(Repo& repo, const std::string& revision);
/** Throws if another work tree has the branch checked out. */
void checkBranchIsFree(Repo& repo, const Position& position);
/** Puts HEAD on the branch, or else detaches it at the commit. */
void moveHead(Repo& repo, const Position& position, const std::string& message,
              const Identity& who);
/** Without `refs/heads/` or `refs/remotes/`. */
std::string shortBranchName(std::string_view name);

std::string statePath(Repo& repo, const std::string& name);
bool hasStateFile(Repo& repo, const std::string& name);
/** Replaces the file in one step. */
void writeStateFile(Repo& repo, const std::string& name, std::string_view content);
/** Forgets a merge, cherry-pick or revert that was not concluded. */
void clearMergeState(Repo& repo);

}  // namespace craggy
