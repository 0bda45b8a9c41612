#include "remote/ranges.h"

#include <algorithm>

#include "odb/needs.h"
#include "odb/trees.h"
#include "pack/reachable.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

/** The commit that a commit's tree records for the submodule at a path. */
std::optional<Oid> gitlinkIn(Repo& repo, const Oid& commit, std::string_view path) {
  try {
    const Oid tree = parseCommit(readStored(repo, commit)).tree;
    const auto entry = findPath(repo, readStored(repo, tree), path);
    return entry && entry->mode == kModeSubmodule ? std::optional(entry->oid) : std::nullopt;
  } catch (const Absence&) {
    return std::nullopt;  // A partial clone's trees are not fetched for this.
  }
}

void queueRange(Repo& repo, const ObjectRange& range, CommitQueue& commits) {
  for (const auto* oids : {&range.haves, &range.wants}) {
    for (const Oid& oid : *oids) {
      if (const auto commit = storedCommit(repo, oid))
        commits.add(repo, *commit, oids == &range.haves);
    }
  }
}

/** For each path, the commits to which the range's commits move the submodule there. */
std::vector<std::vector<Oid>> submoduleMoves(Repo& repo, const ObjectRange& range,
                                             const std::vector<std::string>& paths) {
  CommitQueue commits(range.shallow);
  queueRange(repo, range, commits);
  std::vector<std::vector<Oid>> moves(paths.size());
  for (const auto* commit : commits.takeUncommon(repo)) {
    checkCancelled();
    for (size_t at = 0; at < paths.size(); at++) {
      const auto link = gitlinkIn(repo, commit->oid, paths[at]);
      const auto hadIt = [&](const Oid& parent) {
        return gitlinkIn(repo, parent, paths[at]) == link;
      };
      if (link && std::ranges::none_of(commit->parents, hadIt)) moves[at].push_back(*link);
    }
  }
  return moves;
}

/** Those of the wants that are commits, and that the haves reach. */
std::vector<Oid> reachedCommits(Repo& repo, ObjectRange range) {
  CommitQueue commits(range.shallow);
  queueRange(repo, range, commits);
  OidSet unreached;
  for (const auto* commit : commits.takeUncommon(repo)) unreached.insert(commit->oid);
  std::erase_if(range.wants, [&](const Oid& oid) {
    const auto commit = storedCommit(repo, oid);
    return !commit || unreached.contains(*commit);
  });
  return std::move(range.wants);
}

}  // namespace

void registerRanges(Exports& exports) {
  exports.network("submoduleMoves", submoduleMoves);
  exports.network("reachedCommits", reachedCommits);
}

}  // namespace craggy
