#include "commands/sequencer/landing.h"

#include <algorithm>

#include "commands/sequencer/landing_record.h"
#include "index/work_files.h"
#include "platform/folder.h"
#include "refs/ref_updates.h"
#include "refs/state_refs.h"
#include "runtime/finishing.h"
#include "worktree/head.h"

namespace craggy {
namespace {

std::string recordNameIn(const std::string& folder) {
  return folder + "/craggy-landing";
}

Oid whereHeadIs(Repo& repo) {
  return followReference(repo, "HEAD").oid.value_or(Oid{});
}

bool changesFiles(const Landing& landing) {
  return landing.tree != landing.baseline || !landing.stages.empty();
}

void landFiles(Repo& repo, const Landing& landing, CheckoutOptions& checkout,
               const std::function<void()>& first) {
  IndexLock lock(repo, Extent::cone);
  checkout.baseline = hex(landing.baseline);
  Outcome unused;
  checkOut(repo, {.tree = landing.tree, .stages = landing.stages, .beforeWriting = first}, checkout,
           unused);
  lock.commit();
}

/** All that follows the files, from this move on. */
void landRest(Repo& repo, const Landing& landing, size_t firstMove, const Identity& who) {
  const std::string ref = landing.detaches ? "HEAD" : followReference(repo, "HEAD").name;
  for (size_t at = firstMove; at < landing.moves.size(); at++) {
    updateReference(repo, {.name = ref,
                           .target = landing.moves[at].to,
                           .expected = at == 0 ? landing.head : landing.moves[at - 1].to,
                           .message = landing.moves[at].message,
                           .who = who,
                           .isThroughHead = !landing.detaches});
  }
  writeLandingState(repo, landing);
  if (landing.removesFolder) return removeStateFolder(repo, landing.folder);
  platform::removeFile(statePath(repo, recordNameIn(landing.folder)));
}

/** Removes the files that hold only what was being written to them, or the start of it. */
void removeHalfWritten(Repo& repo, const Oid& tree, const std::vector<std::string>& paths) {
  const std::string root = workTreeOf(repo, "going on");
  const auto isNoFolder = [&](std::string_view above) {
    return whatIsAt(root + std::string(above)) != OnDisk::folder;
  };
  for (const std::string& path : paths) {
    const auto wanted = findPath(repo, readObject(repo, tree, ObjectType::Tree), path);
    if (!wanted || !isRegularFile(wanted->mode)) continue;
    if (anyFolderOf(path, isNoFolder) || whatIsAt(root + path) != OnDisk::file) continue;
    const Object blob = readObject(repo, wanted->oid, ObjectType::Blob);
    if (blob.data.view().starts_with(platform::readFile(root + path).value_or(""))) {
      platform::removeFile(root + path);
    }
  }
}

}  // namespace

void createStateFolder(Repo& repo, const std::string& folder,
                       const std::map<std::string, std::string>& files) {
  const std::string draft = statePath(repo, folder + ".new");
  platform::removeTree(draft);
  for (const auto& [name, content] : files) createUnlessThere(draft + "/" + name, content);
  platform::renameFile(draft, statePath(repo, folder));
}

void removeStateFolder(Repo& repo, const std::string& folder) {
  if (!hasStateFile(repo, folder)) return;
  const std::string waste = statePath(repo, folder + ".old");
  platform::removeTree(waste);
  platform::renameFile(statePath(repo, folder), waste);
  platform::removeTree(waste);
}

void writeLandingState(Repo& repo, const Landing& landing) {
  for (const auto& [name, content] : landing.files) {
    if (platform::readFile(statePath(repo, name)) == content) continue;
    if (content) writeStateFile(repo, name, *content);
    if (!content) platform::removeFile(statePath(repo, name));
  }
  for (const auto& [name, oid] : landing.stateRefs) {
    if (oid) setStateRef(repo, name, *oid);
    if (!oid) removeStateRefs(repo, {name.c_str()});
  }
}

void land(Repo& repo, const Landing& landing, CheckoutOptions& checkout, const Identity& who) {
  if (whereHeadIs(repo) != landing.head) {
    fail(Code::Modified, Category::Reference, "HEAD has moved meanwhile");
  }
  const auto writeDown = [&] {
    finishEvenIfAborted();
    if (landing.founding.empty()) {
      return writeStateFile(repo, recordNameIn(landing.folder), recordOfLanding(landing));
    }
    auto files = landing.founding;
    files[recordNameIn("").substr(1)] = recordOfLanding(landing);
    createStateFolder(repo, landing.folder, files);
  };
  if (changesFiles(landing)) {
    landFiles(repo, landing, checkout, writeDown);
  } else {
    writeDown();
  }
  landRest(repo, landing, 0, who);
}

bool hasUnfinishedLanding(Repo& repo, const std::string& folder) {
  return hasStateFile(repo, recordNameIn(folder));
}

bool completeLanding(Repo& repo, const std::string& folder, bool keepsFolder, const Identity& who) {
  const std::string path = statePath(repo, recordNameIn(folder));
  const auto record = platform::readFile(path);
  if (!record) return false;
  Landing landing = landingOfRecord(*record, folder, path);
  if (keepsFolder) landing.removesFolder = false;
  const Oid head = whereHeadIs(repo);
  size_t moved = head == landing.head ? 0 : landing.moves.size();
  while (moved > 0 && landing.moves[moved - 1].to != head) moved--;
  if (moved == 0 && head != landing.head) {
    // Someone has gone on from there by other means.
    platform::removeFile(path);
    return false;
  }
  if (moved == 0 && changesFiles(landing) && !loadIndex(repo, Extent::cone).hasConflicts()) {
    CheckoutOptions checkout;
    try {
      landFiles(repo, landing, checkout, nullptr);
    } catch (const Blocked& blocked) {
      removeHalfWritten(repo, landing.tree, blocked.paths);
      landFiles(repo, landing, checkout, nullptr);
    }
  }
  finishEvenIfAborted();
  landRest(repo, landing, moved, who);
  return landing.stops;
}

}  // namespace craggy
