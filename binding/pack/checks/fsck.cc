// Checks a whole repository, a step at a time.
#include "pack/checks/connectivity.h"
#include "pack/checks/special_files.h"
#include "pack/checks/stored_objects.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

struct FsckOptions {
  bool strict = false;
  bool dangling = false;
  bool connectivityOnly = false;

  void describe(auto& field) {
    field("strict", strict);
    field("dangling", dangling);
    field("connectivityOnly", connectivityOnly);
  }
};

struct Fsck final : Resource {
  FsckRules rules;
  Findings findings;
  std::optional<OidSet> named;
  std::optional<StoredObjectCheck> objects;
};

std::unique_ptr<Fsck> fsckStart(Repo& repo, const FsckOptions& options) {
  auto fsck = std::make_unique<Fsck>();
  fsck->rules = FsckRules(repo, "fsck", options.strict);
  fsck->rules.listener = [&findings = fsck->findings](const Fault& fault) {
    findings.add({fault.object.oid,
                  {},
                  std::string(fault.id),
                  std::string(fault.problem),
                  fault.severity == Severity::error ? "error" : "warning"});
  };
  if (options.connectivityOnly) return fsck;
  fsck->objects.emplace(repo, fsck->rules, fsck->findings);
  if (options.dangling) fsck->objects->named = &fsck->named.emplace();
  return fsck;
}

struct FsckStep {
  std::vector<Finding> findings;
  uint64_t completed = 0;
  uint64_t total = 0;
  bool isLast = false;

  void describe(auto& field) {
    field("findings", findings);
    field("completed", completed);
    field("total", total);
    field("isLast", isLast);
  }
};

void checkNamedSpecialFiles(Repo& repo, Fsck& fsck, const StoredObjectCheck& objects) {
  for (const auto& [oid, kind] : objects.specialFiles) {
    try {
      checkStoredSpecialFile(repo, oid, kind, fsck.rules);
    } catch (const Error&) {
      checkCancelled();  // It is corrupt, which has been told.
    }
  }
}

FsckStep fsckNext(Repo& repo, Fsck& fsck) {
  Crew crew(repo, 0, [](const PackProgress&) {});
  auto& objects = fsck.objects;
  const bool isLast = !objects || !objects->step(crew);
  if (isLast) {
    if (objects) checkNamedSpecialFiles(repo, fsck, *objects);
    checkConnectivity(crew, fsck.findings, fsck.named ? &*fsck.named : nullptr);
    if (objects) checkAccelerators(repo, fsck.findings);
  }
  return {fsck.findings.take(), objects ? objects->done() : 0, objects ? objects->total() : 0,
          isLast};
}

}  // namespace

void registerFsck(Exports& exports) {
  exports.longRead("fsckStart", fsckStart);
  exports.longRead("fsckNext", fsckNext, OnCache::asItIs);
}

}  // namespace craggy
