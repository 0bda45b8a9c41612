#include "pack/checks/connectivity.h"

#include "format/checksum.h"
#include "history/graph_file.h"
#include "odb/multi_index.h"
#include "odb/object_store.h"
#include "odb/promises.h"
#include "pack/upkeep/marking.h"
#include "pack/upkeep/roots.h"

namespace craggy {
namespace {

class Connectivity {
 public:
  Connectivity(Crew& crew, Findings& findings)
      : crew_(crew), repo_(crew.repo), findings_(findings) {}

  void check() {
    std::vector<Oid> roots;
    visitRoots(
        repo_,
        [&](const Root& root) {
          if (checkRoot(root)) roots.push_back(root.oid);
        },
        [&](const Damage& damage) {
          const auto ref = damage.ref.empty() ? std::nullopt : std::optional(damage.ref);
          findings_.add({.ref = ref, .problem = damage.problem, .message = damage.message});
        });
    const auto onUnreadable = [&](const Oid& oid, ObjectType type) { reportMissing(oid, type); };
    markReachable(crew_, items_, roots, true, onUnreadable);
    std::mutex mutex;
    std::vector<const PackItem*> absent;
    crew_.shareSteps(items_.size(), [&](Repo& repo, size_t index) {
      const PackItem& item = items_[index];
      const ObjectType type = typeOf(repo, item.oid);
      if (type == item.type) return;
      if (isWhole(type)) return reportWrongType(item.oid, type, item.type);
      const std::lock_guard lock(mutex);
      absent.push_back(&item);
    });
    for (const PackItem* item : absent) reportMissing(item->oid, item->type);
  }

  void listDangling(const OidSet& named) {
    ObjectStore::of(repo_).folders().forEach([&](const Oid& oid) {
      if (named.contains(oid) || items_.contains(oid)) return;
      findings_.add({oid, {}, "dangling", "nothing points to it", "info"});
    });
  }

 private:
  static ObjectType typeOf(Repo& repo, const Oid& oid) {
    try {
      return findHeader(repo, oid).value_or(ObjectHeader{}).type;
    } catch (const Error&) {
      checkCancelled();
      return ObjectType::Invalid;
    }
  }

  bool isPromised(const Oid& oid) { return hasPromisorPacks(repo_) && promisedType(repo_, oid); }

  bool checkRoot(const Root& root) {
    const ObjectType type = typeOf(repo_, root.oid);
    const auto report = [&](const char* problem, const std::string& message) {
      findings_.add({root.oid, std::string(root.ref), problem, message});
    };
    if (root.kind == Root::Kind::named && isWhole(type) && type != ObjectType::Commit &&
        (root.ref == "HEAD" || root.ref.starts_with("refs/heads/"))) {
      report("notACommit", std::string("a branch points to a ") + nameOf(type));
    }
    if (isWhole(type) || isPromised(root.oid)) return isWhole(type);
    if (root.kind == Root::Kind::named) report("badRefOid", "it points to a missing object");
    if (root.kind == Root::Kind::logged) report("badReflogEntry", "its log names a missing object");
    if (root.kind == Root::Kind::staged) reportMissing(root.oid, ObjectType::Any);
    return false;
  }

  void reportWrongType(const Oid& oid, ObjectType type, ObjectType wanted) {
    findings_.add(
        {oid,
         {},
         "brokenLink",
         std::string("it is a ") + nameOf(type) + ", and is named as a " + nameOf(wanted)});
  }

  void reportMissing(const Oid& oid, ObjectType wanted) {
    if (const ObjectType type = typeOf(repo_, oid); isWhole(type)) {
      if (isWhole(wanted) && type != wanted) reportWrongType(oid, type, wanted);
      return;
    }
    if (findings_.has(oid, "corrupt") || isPromised(oid)) return;
    const std::string noun = isWhole(wanted) ? nameOf(wanted) : "object";
    findings_.add({oid, {}, "missing", "this " + noun + " is needed, and is not there"});
  }

  Crew& crew_;
  Repo& repo_;
  Findings& findings_;
  ItemTable items_;
};

}  // namespace

void checkConnectivity(Crew& crew, Findings& findings, const OidSet* named) {
  Connectivity connectivity(crew, findings);
  connectivity.check();
  if (named) connectivity.listDangling(*named);
}

void checkAccelerators(Repo& repo, Findings& findings) {
  const std::vector<std::string> dirs = ObjectStore::of(repo).objectsDirs();
  const ObjectFormat format = repo.objectFormat();
  const auto checkFile = [&](const std::string& path, const char* problem) {
    const auto file = platform::readFile(path);
    if (!file || hasTrueChecksum(*file, format)) return;
    findings.add({.problem = problem, .message = "'" + path + "' does not match its checksum"});
  };
  const std::vector<std::string> layers = GraphFile::locate(dirs);
  for (const std::string& path : layers) checkFile(path, "badCommitGraph");
  const auto graph = GraphFile::open(layers, format);
  const auto packs = ObjectStore::of(repo).packs();
  const bool isWhole = graph && graph->hasTrueChecksums();
  if (isWhole && !graph->hasSoundRecords())
    findings.add({.problem = "badCommitGraph", .message = "the commit-graph contradicts itself"});
  for (uint32_t at = 0; isWhole && at < graph->count(); at++) {
    const Oid oid = graph->oidAt(at);
    if (packs->find(oid) || findings.has(oid, "corrupt") || findHeader(repo, oid)) continue;
    findings.add({oid, {}, "badCommitGraph", "the commit-graph has a commit that is missing"});
  }
  const std::string folder = dirs.front() + "pack/";
  for (const std::string& name : platform::listDirectory(folder)) {
    checkCancelled();
    if (name == kMultiIndexName) checkFile(folder + name, "badMultiPackIndex");
    if (name.ends_with(".bitmap")) checkFile(folder + name, "badBitmap");
    if (name.ends_with(".rev") || name.ends_with(".mtimes")) checkFile(folder + name, "badPack");
  }
}

}  // namespace craggy
