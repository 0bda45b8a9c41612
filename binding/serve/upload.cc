// The objects' side of serving a fetch. lib/serve speaks to the client.
#include "serve/upload.h"

#include <algorithm>

#include "odb/objects.h"
#include "odb/promises.h"
#include "pack/reachable.h"
#include "runtime/exports.h"
#include "runtime/repository.h"
#include "serve/boundary.h"
#include "serve/wire.h"

namespace craggy {
namespace {

[[noreturn]] void refuseWant(const Oid& oid) {
  // The same words for an object that is hidden as for one that is absent.
  refuseClient(Code::NotFound, "upload-pack: not our ref " + hex(oid));
}

bool isStoredCommit(Repo& repo, const Oid& oid) {
  return findHeader(repo, oid).value_or(ObjectHeader{}).type == ObjectType::Commit;
}

void checkInsideTrees(Repo& repo, Upload& upload, const std::vector<Oid>& wants) {
  // A partial clone asks for blobs many times over, and each search would start from the top.
  auto& kept = repo.owner().shared<Kept<Reach>>();
  std::shared_ptr<Reach> reach = kept.take();
  const bool isCurrent = reach && reach->tips() == upload.visible.tips() &&
                         reach->history().shallow() == upload.visible.history().shallow();
  if (!isCurrent) reach = std::make_shared<Reach>(repo, upload.visible.tips());
  const auto hidden =
      std::ranges::find_if(wants, [&](const Oid& oid) { return !reach->has(repo, oid); });
  kept.put(reach, reach->memory());
  if (hidden != wants.end()) refuseWant(*hidden);
}

std::unique_ptr<Upload> uploadStart(Repo& repo, const HideRules& rules) {
  return std::make_unique<Upload>(repo, rules);
}

/** Throws unless a visible reference leads to each. */
void uploadWant(Repo& repo, Upload& upload, const std::vector<Oid>& wants) {
  std::vector<Oid> insideTrees;
  for (const Oid& oid : wants) {
    checkCancelled();
    if (!upload.wants.insert(oid).second) continue;
    const auto header = findHeader(repo, oid);
    if (!header && !hasPromisorPacks(repo)) refuseWant(oid);
    if (!header || header->type == ObjectType::Tree || header->type == ObjectType::Blob) {
      if (!upload.visible.isKnown(oid)) insideTrees.push_back(oid);
      continue;
    }
    if (!upload.visible.has(repo, oid)) refuseWant(oid);
    const auto commit = header->type == ObjectType::Commit ? oid : storedCommit(repo, oid);
    if (commit) upload.wantedCommits.push_back(*commit);
  }
  if (!insideTrees.empty()) checkInsideTrees(repo, upload, insideTrees);
}

/** Whether each wanted commit stands on one that the client has, so that more haves gain little. */
bool wantsAreFounded(Repo& repo, Upload& upload) {
  StoredHistory& history = upload.visible.history();
  OidSet founded = upload.common;
  OidSet seen;
  // A path down from a want, with the number of parents that each step has tried.
  std::vector<std::pair<Oid, size_t>> path;
  for (const Oid& want : upload.wantedCommits) {
    path = {{want, 0}};
    while (!path.empty() && !founded.contains(path.back().first)) {
      checkCancelled();
      const StoredHistory::Commit& commit = history.commit(repo, path.back().first);
      const size_t tried = path.back().second++;
      if (tried == commit.parents.size() || commit.date < upload.oldestCommon) {
        path.pop_back();
      } else if (const Oid& parent = commit.parents[tried];
                 founded.contains(parent) || seen.insert(parent).second) {
        path.emplace_back(parent, 0);
      }
    }
    if (path.empty()) return false;
    for (const auto& step : path) founded.insert(step.first);
  }
  return true;
}

struct Acknowledgement {
  std::vector<Oid> common;
  bool isReady = false;

  void describe(auto& field) {
    field("common", common);
    field("isReady", isReady);
  }
};

/** A hidden commit is never common: deltas against its files would give their content away. */
Acknowledgement uploadHave(Repo& repo, Upload& upload, const std::vector<Oid>& haves,
                           bool asksIfReady) {
  Acknowledgement result;
  Reach& visible = upload.visible;
  bool hasStarted = false;
  OidSet seen;
  for (const Oid& oid : haves) {
    checkCancelled();
    // Only real ids go in the table: made-up ones could all fall in one bucket.
    if (seen.contains(oid) || !isStoredCommit(repo, oid)) continue;
    seen.insert(oid);
    if (!visible.isKnown(oid) && !std::exchange(hasStarted, true)) {
      for (const Oid& want : upload.wantedCommits) visible.startAt(repo, want);
    }
    if (!visible.hasNearby(repo, oid)) continue;
    const StoredHistory::Commit& commit = visible.history().commit(repo, oid);
    result.common.push_back(oid);
    upload.common.insert(oid);
    upload.common.insert(commit.parents.begin(), commit.parents.end());
    upload.oldestCommon = std::min(upload.oldestCommon, commit.date);
  }
  result.isReady = asksIfReady && !upload.common.empty() && wantsAreFounded(repo, upload);
  return result;
}

struct PackEdges {
  /** The `shallow` and `unshallow` lines. */
  Bytes packets;
  /** To add to the wants and the haves. */
  std::vector<Oid> wants;
  std::vector<Oid> haves;
  /** Where the walks down from the wants and from the haves end. */
  std::vector<Oid> shallow;
  std::vector<Oid> clientShallow;

  void describe(auto& field) {
    field("packets", packets);
    field("wants", wants);
    field("haves", haves);
    field("shallow", shallow);
    field("clientShallow", clientShallow);
  }
};

/** The first stays whatever it is, so that the pack does not show which hidden commits exist. */
std::vector<Oid> withoutMadeUpIds(Repo& repo, const std::vector<Oid>& ends) {
  OidSet kept;
  for (const Oid& oid : ends) {
    checkCancelled();
    if (kept.empty() || (!kept.contains(oid) && isStoredCommit(repo, oid))) kept.insert(oid);
  }
  return {kept.begin(), kept.end()};
}

PackEdges uploadEdges(Repo& repo, Upload& upload, DepthRequest request) {
  request.shallow = withoutMadeUpIds(repo, request.shallow);
  const Boundary boundary = findBoundary(repo, upload, request);
  StoredHistory& history = upload.visible.history();
  OidSet known(request.shallow.begin(), request.shallow.end());
  PackEdges edges{.haves = boundary.unshallow};
  std::string packets;
  for (const Oid& oid : boundary.ends) {
    if (!known.contains(oid)) appendPacket(packets, "shallow " + hex(oid));
  }
  for (const Oid& oid : boundary.unshallow) {
    appendPacket(packets, "unshallow " + hex(oid));
    const std::vector<Oid>& parents = history.commit(repo, oid).parents;
    edges.wants.insert(edges.wants.end(), parents.begin(), parents.end());
  }
  edges.packets = Bytes(std::move(packets));
  known.insert(history.shallow().begin(), history.shallow().end());
  edges.clientShallow.assign(known.begin(), known.end());
  known.insert(boundary.ends.begin(), boundary.ends.end());
  edges.shallow.assign(known.begin(), known.end());
  return edges;
}

/** For a fetch from a folder, which as in git may want what no reference leads to. */
PackEdges folderEdges(Repo& repo, const std::vector<Oid>& wants, DepthRequest request) {
  Upload upload(repo, {});
  for (const Oid& oid : wants) {
    checkCancelled();
    if (const auto commit = storedCommit(repo, oid)) upload.wantedCommits.push_back(*commit);
  }
  return uploadEdges(repo, upload, std::move(request));
}

/** The visible annotated tags that are not wanted already. */
std::vector<Oid> uploadTags(Repo& repo, Upload& upload) {
  std::vector<Oid> tags;
  for (const Ref& ref : upload.refs) {
    checkCancelled();
    if (!ref.oid || !ref.name.starts_with("refs/tags/") || upload.wants.contains(*ref.oid))
      continue;
    const auto header = findHeader(repo, *ref.oid);
    if (header && header->type == ObjectType::Tag) tags.push_back(*ref.oid);
  }
  return tags;
}

}  // namespace

void registerUploads(Exports& exports) {
  exports.network("uploadStart", uploadStart);
  exports.network("uploadWant", uploadWant);
  exports.network("uploadHave", uploadHave);
  exports.network("uploadEdges", uploadEdges);
  exports.network("folderEdges", folderEdges);
  exports.network("uploadTags", uploadTags);
}

}  // namespace craggy
