// The objects' side of a fetch or a push. lib/protocol speaks to the server.
#include <unordered_map>

#include "format/glob.h"
#include "format/lines.h"
#include "odb/needs.h"
#include "odb/objects.h"
#include "odb/promises.h"
#include "pack/indexer.h"
#include "pack/reachable.h"
#include "pack/reporting.h"
#include "pack/storing.h"
#include "platform/platform.h"
#include "remote/fetch_checks.h"
#include "remote/ranges.h"
#include "runtime/callback.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

IndexedPack packReceive(Repo& repo, const IndexRequest& request, const Callback<Bytes()>& read,
                        Reporter<PackProgress> reporter) {
  IndexedPack pack = indexPack(repo, request, read, reportingTo(reporter));
  reporter.flush();
  return pack;
}

StoredPack packStore(Repo& repo, StoreRequest request, const Callback<Bytes()>& read,
                     Reporter<PackProgress> reporter, std::optional<bool> checksObjects) {
  std::optional<FetchChecks> checks;
  if (checksObjects.value_or(false)) checks.emplace(repo).join(request);
  StoredPack pack = storePack(repo, request, read, reportingTo(reporter));
  try {
    reporter.flush();
  } catch (...) {
    if (pack.keepPath) platform::removePath(*pack.keepPath);
    throw;
  }
  pack.outside = {};  // Freed here, and not on JavaScript's thread.
  return pack;
}

std::vector<Oid> presentObjects(Repo& repo, std::vector<Oid> oids) {
  std::erase_if(oids, [&](const Oid& oid) {
    checkCancelled();
    return !findHeader(repo, oid);
  });
  return oids;
}

std::vector<Oid> notCommits(Repo& repo, std::vector<Oid> oids) {
  std::erase_if(oids, [&](const Oid& oid) {
    checkCancelled();
    return storedCommit(repo, oid).has_value();
  });
  return oids;
}

void checkCommits(Repo& repo, const ObjectRange& range) {
  CommitQueue commits(range.shallow);
  try {
    for (const Oid& have : range.haves) {
      if (const auto commit = storedCommit(repo, have)) commits.add(repo, *commit, true);
    }
    for (const Oid& want : range.wants) {
      readHeader(repo, want);
      if (const auto commit = storedCommit(repo, want)) commits.add(repo, *commit, false);
    }
    commits.takeUncommon(repo);
  } catch (const Absence& absence) {
    failMissing(Oid::fromWord(absence.missing[0]));  // A check fetches nothing.
  }
}

/** Throws GIT_ENOTFOUND unless the whole range is here; in a partial clone, all its commits. */
void checkConnected(Repo& repo, const ObjectRange& range, bool needsBlobs) {
  if (isPartialClone(repo)) return checkCommits(repo, range);
  visitRange(repo, range, [&](const Oid& oid, ObjectType type, std::string_view) {
    if (needsBlobs && type == ObjectType::Blob) readHeader(repo, oid);
  });
}

/** Finds the commits to offer a server, so that it can leave out what both sides have. */
struct Negotiation final : Resource {
  Negotiation(const std::vector<Oid>& shallow, const std::vector<Oid>& advertised)
      : commits(shallow), theirs(advertised.begin(), advertised.end()) {}

  CommitQueue commits;
  OidSet theirs;
};

/** The haves are our tips, and the wants all that the server has advertised. */
std::unique_ptr<Negotiation> negotiationStart(Repo& repo, const ObjectRange& range) {
  auto negotiation = std::make_unique<Negotiation>(range.shallow, range.wants);
  negotiation->commits.skipsAbsent = isPartialClone(repo);
  for (const Oid& tip : range.haves) {
    checkCancelled();
    if (const auto commit = storedCommit(repo, tip)) negotiation->commits.add(repo, *commit, false);
  }
  return negotiation;
}

std::vector<Oid> negotiationNext(Repo& repo, Negotiation& negotiation,
                                 const std::vector<Oid>& acknowledged, size_t count) {
  CommitQueue& commits = negotiation.commits;
  for (const Oid& oid : acknowledged) {
    if (commits.find(oid)) commits.add(repo, oid, true);
  }
  std::vector<Oid> haves;
  while (haves.size() < count && !commits.onlyCommonIsLeft()) {
    const auto* commit = commits.next(repo);
    if (commit->isCommon) continue;
    haves.push_back(commit->oid);
    if (negotiation.theirs.contains(commit->oid)) commits.add(repo, commit->oid, true);
  }
  return haves;
}

/** A byte for each line, which is 1 if one of the globs matches it. A star matches slashes too. */
Bytes matchLines(Repo& /*repo*/, const Bytes& lines, const std::vector<std::string>& globs) {
  std::string matches;
  for (std::string_view rest = lines.view(); !rest.empty(); checkCancelled()) {
    const std::string_view line = takeLine(rest);
    matches += static_cast<char>(std::ranges::any_of(globs, [&](const std::string& glob) {
      return matchesGlob(glob, line, {.stopsAtSlash = false});
    }));
  }
  return Bytes(std::move(matches));
}

/** For each id, what its tags lead to: itself if it is no tag, and nothing if it is absent. */
std::vector<std::optional<Oid>> peelStored(Repo& repo, const std::vector<Oid>& oids) {
  std::vector<std::optional<Oid>> peeled;
  // Many references can share an object, and a loose one is opened at each look.
  std::unordered_map<Oid, size_t, OidHash> firstPlaces;
  peeled.reserve(oids.size());
  for (Oid oid : oids) {
    checkCancelled();
    if (const auto [first, isNew] = firstPlaces.emplace(oid, peeled.size()); !isNew) {
      peeled.push_back(peeled[first->second]);
      continue;
    }
    auto header = findHeader(repo, oid);
    for (; header && header->type == ObjectType::Tag; header = findHeader(repo, oid)) {
      oid = taggedObject(readStored(repo, oid));
    }
    peeled.push_back(header ? std::optional(oid) : std::nullopt);
  }
  return peeled;
}

}  // namespace

void registerTransfers(Exports& exports) {
  exports.network("packReceive", packReceive);
  exports.network("packStore", packStore);
  exports.network("presentObjects", presentObjects);
  exports.network("notCommits", notCommits);
  exports.network("checkConnected", checkConnected);
  exports.network("negotiationStart", negotiationStart);
  exports.network("negotiationNext", negotiationNext);
  exports.network("matchLines", matchLines);
  exports.network("peelStored", peelStored);
  registerRanges(exports);
}

}  // namespace craggy
