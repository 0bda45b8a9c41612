// Takes a push's pack into quarantine, and checks that it is sound, whole and steals nothing.
#include <algorithm>
#include <mutex>

#include "odb/object_store.h"
#include "odb/promises.h"
#include "pack/checks/special_files.h"
#include "pack/foreign_ids.h"
#include "refs/frozen_refs.h"
#include "repository/open.h"
#include "runtime/callback.h"
#include "runtime/exports.h"
#include "serve/quarantine.h"
#include "serve/reach.h"
#include "serve/visible_refs.h"

namespace craggy {
namespace {

/** A loose object is read whole, so a push with more content than this stays a pack. */
constexpr uint64_t kMostLooseBytes = 4 << 20;
/** Ids that a pack may name beyond its own, if its limit on objects is lower. */
constexpr uint64_t kLeastOutsideLinks = 1'000'000;

struct Admission {
  HideRules hideRefs;
  /** What the references are to point to. */
  std::vector<Oid> tips;
  std::vector<Oid> clientShallow;
  PackLimits limits;
  bool checksObjects = false;
  bool isOpenEnded = false;
  /** A part of a pack that was admitted. The references that it stands on may have gone since. */
  bool isCopy = false;
  /** A push of fewer objects becomes loose ones. */
  uint64_t unpackLimit = 0;

  void describe(auto& field) {
    field("hideRefs", hideRefs);
    field("tips", tips);
    field("clientShallow", clientShallow);
    field("limits", limits);
    field("checksObjects", checksObjects);
    field("isOpenEnded", isOpenEnded);
    field("isCopy", isCopy);
    field("unpackLimit", unpackLimit);
  }
};

struct Admitted {
  /** The tips that are neither in the pack nor visible in the repository. */
  std::vector<Oid> missingTips;
  /** The commits and tips that the push builds on. */
  std::vector<Oid> footing;

  void describe(auto& field) {
    field("missingTips", missingTips);
    field("footing", footing);
  }
};

[[noreturn]] void refusePack(const std::string& message) {
  fail(Code::Invalid, Category::Indexer, message);
}

/**
 * What the pack names and does not hold must be reachable from a visible reference. That makes it
 * connected, and keeps a client from getting a hidden object by naming it in a push.
 */
class PushGate final : public PackGate {
 public:
  PushGate(Repo& repo, const Admission& admission)
      : repo_(repo),
        admission_(admission),
        rules_(admission.checksObjects ? FsckRules(repo, "receive.fsck") : FsckRules()),
        visible_(repo, tipsOfRefs(visibleRefs(repo, admission.hideRefs))),
        clientShallow_(admission.clientShallow.begin(), admission.clientShallow.end()) {
    limits = admission.limits;
    isOpenEnded = admission.isOpenEnded;
  }

  void inspect(const Object& object) override {
    std::vector<ObjectLink> links = checkObjectFormat(object, rules_);
    const bool isCommit = object.type == ObjectType::Commit;
    if (isCommit && visible_.history().shallow().contains(object.oid)) links.resize(1);
    const std::lock_guard lock(mutex_);
    if (std::exchange(note(object.oid, object.type).isInPack, true)) {
      rules_.refuse(object, "duplicateObject", "the pack holds it twice");
    }
    for (const ObjectLink& link : links) {
      Mention& mention = note(link.oid, link.type);
      mention.isModules |= link.special == SpecialFile::gitmodules;
      mention.isAttributes |= link.special == SpecialFile::gitattributes;
      if (link.type != ObjectType::Commit) continue;
      mention.isBeyondClient |= isCommit && clientShallow_.contains(object.oid);
      if (!mention.isInPack) parents_.push_back(link.oid);
    }
    const uint64_t most = std::clamp(limits.objectCount, kLeastOutsideLinks, UINT64_MAX / 2);
    checkPackLimit("what the pack names", mentions_.size(), 2 * most, "objects");
  }

  bool lendsBase(const Oid& oid) override {
    lookInParentsFirst();
    return visible_.has(repo_, oid);
  }

  Admitted finish(Quarantine& quarantine) {
    Admitted admitted;
    const bool mayLack = hasPromisorPacks(repo_);
    for (const Oid& oid : parents_) checkLink(oid, mentions_.at(oid));
    if (!admission_.isCopy) lookInParentsFirst();
    for (const auto& [oid, mention] : mentions_) {
      checkLink(oid, mention);
      if (!mention.isInPack && mention.type == ObjectType::Commit) admitted.footing.push_back(oid);
      if (!mention.isInPack && !mayLack) quarantine.footing.push_back(oid);
      if (mention.isModules) checkContent(quarantine, oid, SpecialFile::gitmodules);
      if (mention.isAttributes) checkContent(quarantine, oid, SpecialFile::gitattributes);
    }
    for (const Oid& tip : admission_.tips) {
      checkCancelled();
      if (mentions_.contains(tip)) continue;
      (mayName(tip) ? admitted.footing : admitted.missingTips).push_back(tip);
    }
    if (quarantine.pack().objects < admission_.unpackLimit) listIfSmall(quarantine);
    return admitted;
  }

 private:
  struct Mention {
    ObjectType type = ObjectType::Invalid;
    bool isInPack = false;
    bool isModules = false;
    bool isAttributes = false;
    /** A parent of a commit at which the client's history ends. */
    bool isBeyondClient = false;
  };

  [[noreturn]] static void refuseType(const Oid& oid) {
    refusePack("the object " + hex(oid) + " is named as another type than it has");
  }

  bool mayName(const Oid& oid) { return admission_.isCopy || visible_.has(repo_, oid); }

  Mention& note(const Oid& oid, ObjectType type) {
    Mention& mention = mentions_.try_emplace(oid, Mention{type}).first->second;
    if (mention.type != type) refuseType(oid);
    return mention;
  }

  /** What a push leaves out, or makes deltas against, is nearly all in the commits under it. */
  void lookInParentsFirst() {
    for (; parentsTried_ < parents_.size(); parentsTried_++) {
      const Oid& oid = parents_[parentsTried_];
      if (mentions_.at(oid).isInPack) continue;
      const bool isCommit =
          findHeader(repo_, oid).value_or(ObjectHeader{}).type == ObjectType::Commit;
      if (isCommit && visible_.has(repo_, oid)) visible_.lookFirstIn(repo_, oid);
    }
  }

  void checkLink(const Oid& oid, const Mention& mention) {
    checkCancelled();
    if (mention.isInPack) return;
    const bool isVisible = mayName(oid);
    const auto header = isVisible ? findHeader(repo_, oid) : std::nullopt;
    if (isVisible && !header && promisedType(repo_, oid) == mention.type) return;
    if (!header && mention.isBeyondClient) refusePack("shallow update not allowed");
    if (!header) refusePack("missing necessary objects, such as " + hex(oid));
    if (header->type != mention.type) refuseType(oid);
  }

  void checkContent(Quarantine& quarantine, const Oid& oid, SpecialFile kind) {
    if (!mentions_.at(oid).isInPack) return checkStoredSpecialFile(repo_, oid, kind, rules_);
    if (rules_.isOn() && isCheckable(oid, quarantine.headerOf(oid).size, kind, rules_))
      checkSpecialFile(quarantine.read(oid), kind, rules_);
  }

  void listIfSmall(Quarantine& quarantine) const {
    std::vector<Oid> oids;
    uint64_t bytes = 0;
    for (const auto type :
         {ObjectType::Blob, ObjectType::Tree, ObjectType::Commit, ObjectType::Tag}) {
      for (const auto& [oid, mention] : mentions_) {
        if (!mention.isInPack || mention.type != type) continue;
        bytes += quarantine.headerOf(oid).size;
        if (bytes > kMostLooseBytes) return;
        oids.push_back(oid);
      }
    }
    quarantine.fewObjects = std::move(oids);
  }

  Repo& repo_;
  const Admission& admission_;
  const FsckRules rules_;
  Reach visible_;
  const std::unordered_set<Oid, ForeignOidHash> clientShallow_;
  std::mutex mutex_;
  std::unordered_map<Oid, Mention, ForeignOidHash> mentions_;
  /** Commits that were named before the pack had shown them, if it ever does. */
  std::vector<Oid> parents_;
  size_t parentsTried_ = 0;
};

struct NewQuarantine {
  std::unique_ptr<Quarantine> quarantine;
  /** With these, a repository sees all that this one does, and the quarantine. */
  OpenOptions opening;

  void describe(auto& field) {
    field("quarantine", quarantine);
    field("opening", opening);
  }
};

NewQuarantine quarantineCreate(Repo& repo) {
  NewQuarantine created{std::make_unique<Quarantine>(repo)};
  created.opening.bare = !repo.workTree();
  created.opening.alternates = ObjectStore::of(repo).objectsDirs();
  created.opening.alternates.push_back(created.quarantine->folder());
  return created;
}

Admitted quarantineReceive(Repo& repo, Quarantine& quarantine, const Admission& admission,
                           const Callback<Bytes()>& read) {
  PushGate gate(repo, admission);
  quarantine.fill(repo, read, gate);
  Admitted admitted = gate.finish(quarantine);
  quarantine.seal();
  return admitted;
}

Location quarantineOpen(Repo& repo, const std::string& path, const OpenOptions& opening) {
  freezeReferences(repo);
  return openRepository(repo, path, opening);
}

void quarantineRemove(Repo& /*repo*/, Quarantine& quarantine) {
  quarantine.remove();
}

void quarantinesClear(Repo& repo) {
  Quarantine::removeAbandoned(ObjectStore::of(repo).objectsDirs().front());
}

}  // namespace

void registerReceiving(Exports& exports) {
  exports.network("quarantineCreate", quarantineCreate);
  exports.network("quarantineReceive", quarantineReceive);
  exports.read("quarantineOpen", quarantineOpen);
  exports.network("quarantinesClear", quarantinesClear);
  exports.network("quarantineRemove", quarantineRemove, OnCache::asItIs);
}

}  // namespace craggy
