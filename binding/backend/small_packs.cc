// The pack of an everyday write: made without walking whole trees, and cached as loose objects.
#include <algorithm>

#include "format/checksum.h"
#include "format/commit_format.h"
#include "format/tree_format.h"
#include "odb/objects.h"
#include "odb/unpack.h"
#include "pack/format.h"
#include "pack/introduced.h"
#include "pack/links.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

constexpr size_t kMostSmallCommits = 32;
constexpr size_t kMostSmallObjects = 100;
constexpr size_t kMostSmallBytes = 1 << 20;
constexpr size_t kLargestLoosened = 4 << 20;

/** Each method that adds gives false once the pack is no longer small. */
class SmallPack {
 public:
  SmallPack(Repo& repo, const std::vector<Oid>& haves)
      : repo_(repo), known_(haves.begin(), haves.end()), hasHaves_(!haves.empty()) {}

  /** With all that it reaches and the haves do not, and perhaps a little more. */
  bool addReach(const Oid& oid) {
    if (known_.contains(oid)) return true;
    const ObjectType type = readHeader(repo_, oid).type;
    if (type == ObjectType::Commit) return addHistory(oid);
    if (type == ObjectType::Tree) return addTree(oid, {});
    if (!add(oid)) return false;
    return type == ObjectType::Blob || addReach(taggedObject(objects_.back()));
  }

  /** With all in it that no base has in the same place. */
  bool addTree(const Oid& oid, const std::vector<Oid>& bases) {
    if (known_.contains(oid) || std::ranges::find(bases, oid) != bases.end()) return true;
    if (!add(oid)) return false;
    return visitIntroduced(repo_, oid, bases, [&](const TreeEntry& entry, std::string_view) {
      return known_.contains(entry.oid) ? Onward::past
             : add(entry.oid)           ? Onward::into
                                        : Onward::stop;
    });
  }

  bool add(const Oid& oid) {
    checkCancelled();
    if (known_.contains(oid)) return true;
    bytes_ += readHeader(repo_, oid).size;
    if (bytes_ > kMostSmallBytes || objects_.size() >= kMostSmallObjects) return false;
    addAnyway(oid);
    return true;
  }

  void addAnyway(const Oid& oid) {
    if (known_.insert(oid).second) objects_.push_back(readStored(repo_, oid));
  }

  /** Empty if it has no object. */
  Bytes format() const {
    if (objects_.empty()) return {};
    std::string pack = formatPackHeader(objects_.size());
    for (const Object& object : objects_) pack += formatPackEntry(object);
    appendChecksum(pack, repo_.objectFormat());
    return Bytes(std::move(pack));
  }

 private:
  /** Commits first, since most histories that are not small show it there. */
  bool addHistory(const Oid& tip) {
    std::vector<CommitLinks> commits;
    return addCommits(tip, commits) && std::ranges::all_of(commits, [&](const CommitLinks& commit) {
             std::vector<Oid> bases;
             bases.reserve(commit.parents.size());
             for (const Oid& parent : commit.parents) {
               bases.push_back(parseCommit(readStored(repo_, parent)).tree);
             }
             return addTree(commit.tree, bases);
           });
  }

  /** Lists parents first: a tree must be whole before another leaves out what it has. */
  bool addCommits(const Oid& oid, std::vector<CommitLinks>& commits) {
    if (known_.contains(oid)) return true;
    if (++commitCount_ > kMostSmallCommits || !add(oid)) return false;
    const CommitLinks commit = parseCommit(objects_.back());
    // It has more likely passed the haves by than found a new root.
    if (commit.parents.empty() && hasHaves_) return false;
    for (const Oid& parent : commit.parents) {
      if (!addCommits(parent, commits)) return false;
    }
    commits.push_back(commit);
    return true;
  }

  Repo& repo_;
  OidSet known_;
  bool hasHaves_;
  std::vector<Object> objects_;
  size_t bytes_ = 0;
  size_t commitCount_ = 0;
};

/** Nothing if it would not be small. */
std::optional<Bytes> smallPackOfRange(Repo& repo, const std::vector<Oid>& wants,
                                      const std::vector<Oid>& haves) {
  SmallPack pack(repo, haves);
  for (const Oid& want : wants) {
    if (!pack.addReach(want)) return std::nullopt;
  }
  return pack.format();
}

/** Nothing if it would not be small. Only a blob is ever too large by itself. */
std::optional<Bytes> smallPackOfObjects(Repo& repo, const std::vector<Oid>& oids) {
  SmallPack pack(repo, {});
  for (const Oid& oid : oids) {
    if (pack.add(oid)) continue;
    if (oids.size() > 1 || readHeader(repo, oid).type == ObjectType::Blob) return std::nullopt;
    pack.addAnyway(oid);
  }
  return pack.format();
}

/** `base` is a tree or a commit. Nothing if it would not be small. */
std::optional<Bytes> smallPackOfTree(Repo& repo, const Oid& tree, const std::optional<Oid>& base) {
  SmallPack pack(repo, {});
  std::vector<Oid> bases;
  if (base) bases.push_back(peel(repo, readStored(repo, *base), ObjectType::Tree).oid);
  if (!pack.addTree(tree, bases)) return std::nullopt;
  return pack.format();
}

/**
 * Writes the objects of a pack, which is not in the repository yet, as loose ones. Does nothing
 * and gives false if one is too large to hold: a small pack can inflate a thousandfold.
 */
bool loosenPack(Repo& repo, const std::string& indexPath) {
  const auto pack = PackFile::open(indexPath.substr(0, indexPath.rfind('.')), repo.objectFormat());
  if (!pack) fail(Code::Error, Category::Odb, "cannot read the index '" + indexPath + "'");
  for (uint32_t at = 0; at < pack->count(); at++) {
    const auto header = unpackHeader(*pack, pack->offsetAt(at));
    if (header && header->second > kLargestLoosened) return false;
  }
  for (uint32_t at = 0; at < pack->count(); at++) {
    checkCancelled();
    const auto object = unpack(*pack, pack->offsetAt(at));
    if (!object) pack->failDamaged(pack->oidAt(at));
    writeObject(repo, object->type, object->data.view());
  }
  return true;
}

}  // namespace

void registerSmallPacks(Exports& exports) {
  exports.network("smallPackOfRange", smallPackOfRange);
  exports.network("smallPackOfObjects", smallPackOfObjects);
  exports.network("smallPackOfTree", smallPackOfTree);
  exports.network("loosenPack", loosenPack);
}

}  // namespace craggy
