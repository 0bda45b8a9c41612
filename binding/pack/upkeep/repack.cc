#include "pack/upkeep/repack.h"

#include "config/config.h"
#include "format/commit_format.h"
#include "odb/object_store.h"
#include "odb/objects.h"
#include "odb/promises.h"
#include "pack/tree_walk.h"
#include "pack/upkeep/pack_folder.h"
#include "pack/upkeep/reindexing.h"

namespace craggy {
namespace {

constexpr int kMostRepackAttempts = 3;

/**
 * Leaves each pack that is at least twice as large as all that is smaller. So the packs stay few,
 * and a byte is rewritten only a logarithmic number of times.
 */
std::vector<MergeablePack> smallPacksOf(std::vector<MergeablePack> packs,
                                        const std::vector<LooseFile>& loose) {
  std::ranges::sort(packs, {}, [](const MergeablePack& pack) { return pack.file->size(); });
  uint64_t smaller = 0;
  for (const LooseFile& file : loose) smaller += file.size;
  size_t count = 0;
  for (size_t i = 0; i < packs.size(); i++) {
    if (packs[i].file->size() < 2 * smaller) count = i + 1;
    smaller += packs[i].file->size();
  }
  packs.resize(count);
  return packs;
}

/** The same objects, newest first and with their paths, which is what finds good deltas. */
ItemTable inWalkOrder(Crew& crew, ItemTable members) {
  struct Root {
    uint64_t date = 0;
    Oid tree{};
  };
  crew.shareSteps(members.size(), [&](Repo& repo, size_t index) {
    members[index].type = readHeader(repo, members[index].oid).type;
  });
  std::vector<std::pair<Oid, Root>> commits;
  std::vector<Oid> trees;
  for (const PackItem& member : members) {
    if (member.type == ObjectType::Commit) commits.emplace_back(member.oid, Root{});
    if (member.type == ObjectType::Tree) trees.push_back(member.oid);
  }
  crew.shareSteps(commits.size(), [&](Repo& repo, size_t index) {
    const Object commit = readStored(repo, commits[index].first);
    try {
      const CommitLinks links = parseCommit(commit);
      commits[index].second = {links.date, links.tree};
    } catch (const Error&) {
      return;  // A malformed commit is kept like any other object.
    }
  });
  std::stable_sort(commits.begin(), commits.end(),
                   [](const auto& a, const auto& b) { return a.second.date > b.second.date; });
  ItemTable items;
  std::vector<Oid> roots;
  for (const auto& [oid, root] : commits) {
    items.add(oid, ObjectType::Commit, PackItem::Role::sent);
    roots.push_back(root.tree);
  }
  crew.advance(items.size());
  const TreeWalkRules rules{.isLenient = true, .within = &members};
  addTrees(crew, items, roots, rules);
  addTrees(crew, items, trees, rules);
  const uint32_t reached = items.size();
  for (const PackItem& member : members) items.add(member.oid, member.type, PackItem::Role::sent);
  crew.advance(items.size() - reached);
  return items;
}

bool isAnyGone(const PackFolder& folder, const std::vector<LooseFile>& loose,
               const std::vector<MergeablePack>& packs) {
  const auto idOf = [](const LooseFile& file) { return rawOid(file.oid); };
  const auto isGone = [](const MergeablePack& pack) {
    return !platform::stampOf(pack.file->base() + ".idx").exists() ||
           platform::stampOf(pack.file->base() + ".pack").inode != pack.inode;
  };
  return std::ranges::any_of(packs, isGone) ||
         !std::ranges::includes(folder.listLoose(), loose, {}, idOf, idOf);
}

Repacked mergeSmall(Crew& crew, bool takesPromisors, std::optional<bool> wantsBitmaps) {
  PackFolder folder(ObjectStore::of(crew.repo).objectsDirs().front(), crew.repo.objectFormat(),
                    takesPromisors);
  for (int attempt = 1;; attempt++) {
    const std::vector<LooseFile> loose = folder.listLoose();
    const std::vector<MergeablePack> packs = smallPacksOf(folder.listMergeable(), loose);
    try {
      mergeFiles(crew, folder, loose, packs, {wantsBitmaps});
      return {loose.size(), packs.size()};
    } catch (Error& error) {
      // `git gc` may have moved or pruned what was listed.
      checkCancelled();
      error.missing.clear();
      if (attempt == kMostRepackAttempts || !isAnyGone(folder, loose, packs)) throw;
    }
  }
}

}  // namespace

void mergeFiles(Crew& crew, PackFolder& folder, const std::vector<LooseFile>& loose,
                const std::vector<MergeablePack>& packs, const MergeRules& rules) {
  ItemTable members;
  const auto add = [&](const Oid& oid) {
    if (!rules.without || !rules.without->find(oid))
      members.add(oid, ObjectType::Any, PackItem::Role::sent);
  };
  std::vector<std::shared_ptr<const PackFile>> sources;
  for (const LooseFile& file : loose) add(file.oid);
  for (const MergeablePack& pack : packs) {
    checkCancelled();
    verifyIndexOf(*sources.emplace_back(pack.file));
    for (uint32_t position = 0; position < pack.file->count(); position++)
      add(pack.file->oidAt(position));
  }
  if (members.size() > 0) {
    crew.startPhase("counting");
    folder.add(crew, inWalkOrder(crew, std::move(members)), std::move(sources));
  }
  reindexPacks(crew, folder, packs, rules.wantsBitmaps);
  if (!loose.empty() || !packs.empty()) folder.removeMerged(loose, packs);
}

Repacked repack(Crew& crew, std::optional<bool> wantsBitmaps) {
  if (configBool(crew.repo, "extensions.preciousObjects").value_or(false)) return {};
  Repacked repacked = mergeSmall(crew, false, wantsBitmaps);
  if (hasPromisorPacks(crew.repo)) repacked.packs += mergeSmall(crew, true, false).packs;
  return repacked;
}

}  // namespace craggy
