// How far a rebase has come. On disk it has git's own format, which libgit2's rebase does not.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "format/oid.h"
#include "runtime/repo.h"

namespace craggy {

struct RebaseState {
  /** Nothing if HEAD was detached. */
  std::optional<std::string> branch;
  Oid originalHead{};
  Oid onto{};
  /** Whether its commits are signed with the configured key. */
  bool signs = false;
  /** Lines of git's to-do list, without comments. */
  std::vector<std::string> done;
  std::vector<std::string> todo;
  /** The commit that has been applied and is not yet committed. */
  std::optional<Oid> current;
  /** Each old commit, and the new one. */
  std::vector<std::pair<Oid, Oid>> rewritten;
  /** The local changes that were put aside for it. */
  std::optional<Oid> autostash;
  /** rebase.updateRefs: other branches, each with where it was, and where it goes or zeros. */
  std::map<std::string, std::pair<Oid, Oid>> followers;
};

/** Starts a line of the to-do list that notes the place of a follower. */
constexpr std::string_view kUpdateRef = "update-ref ";

/** Whether git or craggy has a rebase, or `git am`, under way. */
bool isRebasing(Repo& repo);
void createRebaseState(Repo& repo, const RebaseState& state, bool quiet);
/** Nothing if there is none. GIT_EUNSUPPORTED if only git can carry it on. */
std::optional<RebaseState> readRebaseState(Repo& repo);
void saveRebaseProgress(Repo& repo, const RebaseState& state);
void removeRebaseState(Repo& repo);

/** The commit of a line of the to-do list. GIT_EUNSUPPORTED unless it is a pick. */
Oid pickedBy(Repo& repo, std::string_view line);

}  // namespace craggy
