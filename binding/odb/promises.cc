#include "odb/promises.h"

#include <algorithm>
#include <memory>
#include <numeric>
#include <unordered_map>
#include <vector>

#include "config/config.h"
#include "format/commit_format.h"
#include "format/tree_format.h"
#include "odb/object_store.h"
#include "odb/objects.h"
#include "platform/platform.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

/** Reads the promisor packs from the front, where recent history is, and goes on where it was. */
class PromiseSearch {
 public:
  std::optional<ObjectType> find(Repo& repo, const Oid& oid) {
    const auto packs = ObjectStore::of(repo).packs();
    if (packs != searched_.lock()) {
      *this = {};
      searched_ = packs;
    }
    while (!promised_.contains(oid)) {
      checkCancelled();
      if (!left_.empty()) {
        take(repo, *packs, packs->packs()[opened_ - 1]->oidAt(left_.back()));
        left_.pop_back();
      } else if (opened_ < packs->packs().size()) {
        open(*packs->packs()[opened_++]);
      } else {
        return std::nullopt;
      }
    }
    return promised_[oid];
  }

 private:
  void open(const PackFile& pack) {
    if (!isPromisorPack(pack.base())) return;
    left_.resize(pack.count());
    std::iota(left_.begin(), left_.end(), 0);
    std::ranges::sort(left_, std::greater(), [&](uint32_t at) { return pack.offsetAt(at); });
  }

  void take(Repo& repo, const PackSet& packs, const Oid& oid) {
    const auto note = [&](const Oid& named, ObjectType type) {
      if (!packs.find(named)) promised_.emplace(named, type);
    };
    const ObjectType type = readHeader(repo, oid).type;
    if (type == ObjectType::Commit) note(parseCommit(readStored(repo, oid)).tree, ObjectType::Tree);
    if (type != ObjectType::Tree) return;
    const Object tree = readStored(repo, oid);
    TreeReader reader(tree);
    for (TreeEntry entry; reader.next(entry);) {
      if (entry.isSubmodule()) continue;
      note(entry.oid, entry.isTree() ? ObjectType::Tree : ObjectType::Blob);
    }
  }

  std::weak_ptr<const PackSet> searched_;
  size_t opened_ = 0;
  /** The positions in the last opened pack that are still to read, last first. */
  std::vector<uint32_t> left_;
  std::unordered_map<Oid, ObjectType, OidHash> promised_;
};

struct PromisorMarks {
  std::weak_ptr<const PackSet> of;
  bool areThere = false;
};

}  // namespace

bool isPromisorPack(const std::string& base) {
  return platform::stampOf(base + ".promisor").exists();
}

bool hasPromisorPacks(Repo& repo) {
  const auto packs = ObjectStore::of(repo).packs();
  auto& marks = repo.local<PromisorMarks>();
  if (marks.of.lock() != packs) {
    marks = {packs, std::ranges::any_of(packs->packs(), [](const auto& pack) {
               return isPromisorPack(pack->base());
             })};
  }
  return marks.areThere;
}

bool isPartialClone(Repo& repo) {
  const auto namesPromisor = [&](const ConfigEntry& entry) {
    const std::string& name = entry.name;
    if (!name.starts_with("remote.")) return name == "extensions.partialclone";
    return name.ends_with(".partialclonefilter") ||
           (name.ends_with(".promisor") && configBool(repo, name) == true);
  };
  return hasPromisorPacks(repo) || std::ranges::any_of(configOf(repo).entries, namesPromisor);
}

std::optional<ObjectType> promisedType(Repo& repo, const Oid& oid) {
  return hasPromisorPacks(repo) ? repo.local<PromiseSearch>().find(repo, oid) : std::nullopt;
}

ObjectType typeToPointTo(Repo& repo, const Oid& oid) {
  if (const auto header = findHeader(repo, oid)) return header->type;
  const auto promised = promisedType(repo, oid);
  return promised ? *promised : readHeader(repo, oid).type;
}

}  // namespace craggy
