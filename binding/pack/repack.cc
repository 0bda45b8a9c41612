#include "pack/repack.h"

#include "config/config.h"
#include "format/commit_format.h"
#include "odb/object_store.h"
#include "odb/objects.h"
#include "odb/promises.h"
#include "pack/bitmaps/reindexing.h"
#include "pack/delta_search.h"
#include "pack/pack_folder.h"
#include "pack/reuse.h"
#include "pack/tree_walk.h"
#include "pack/writer.h"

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

/** The ids come from the index, and the pack is deleted on their word. */
void verifyIndexOf(const PackFile& pack) {
  if (pack.hasSoundIndex()) return;
  fail(Code::Error, Category::Odb, "the index '" + pack.base() + ".idx' is corrupt");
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

PackPlan planMerge(Crew& crew, const std::vector<LooseFile>& loose,
                   const std::vector<MergeablePack>& packs) {
  crew.startPhase("counting");
  ItemTable members;
  std::vector<std::shared_ptr<const PackFile>> sources;
  for (const LooseFile& file : loose) members.add(file.oid, ObjectType::Any, PackItem::Role::sent);
  for (const MergeablePack& pack : packs) {
    checkCancelled();
    verifyIndexOf(*sources.emplace_back(pack.file));
    for (uint32_t position = 0; position < pack.file->count(); position++) {
      members.add(pack.file->oidAt(position), ObjectType::Any, PackItem::Role::sent);
    }
  }
  PackPlan plan{inWalkOrder(crew, std::move(members))};
  planReuse(crew, plan, std::move(sources));
  planDeltas(crew, plan.items);
  return plan;
}

platform::File createDraft(const std::string& path) {
  platform::removeFile(path);
  auto file = platform::File::open(path, platform::File::Mode::createNew);
  if (!file) failSystem("create '" + path + "'");
  return std::move(*file);
}

Oid writeDrafts(Repo& repo, const PackFolder& folder, PackPlan plan,
                const OnPackProgress& onProgress) {
  PackWriter writer(std::move(plan), {.listsEntries = true}, repo.objectFormat());
  for (platform::File file = createDraft(folder.draftPath("pack")); !writer.isDone();) {
    file.write(writer.next(repo));
    onProgress(writer.progress());
  }
  createDraft(folder.draftPath("idx")).write(formatPackIndex(writer.entries(), writer.checksum()));
  return writer.checksum();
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

Repacked mergeSmall(Repo& repo, bool takesPromisors, std::optional<bool> wantsBitmaps,
                    const OnPackProgress& onProgress) {
  PackFolder folder(ObjectStore::of(repo).objectsDirs().front(), repo.objectFormat(),
                    takesPromisors);
  Crew crew(repo, 0, onProgress);
  for (int attempt = 1;; attempt++) {
    const std::vector<LooseFile> loose = folder.listLoose();
    const std::vector<MergeablePack> packs = smallPacksOf(folder.listMergeable(), loose);
    if (loose.empty() && packs.empty()) {
      reindexPacks(crew, folder, {}, wantsBitmaps);
      return {};
    }
    Oid checksum{};
    try {
      checksum = writeDrafts(repo, folder, planMerge(crew, loose, packs), onProgress);
    } catch (Error& error) {
      // `git gc` may have moved or pruned what was listed.
      checkCancelled();
      error.missing.clear();
      if (attempt == kMostRepackAttempts || !isAnyGone(folder, loose, packs)) throw;
      continue;
    }
    folder.install(checksum);
    reindexPacks(crew, folder, packs, wantsBitmaps);
    folder.removeMerged(loose, packs);
    return {loose.size(), packs.size()};
  }
}

}  // namespace

Repacked repack(Repo& repo, std::optional<bool> wantsBitmaps, const OnPackProgress& onProgress) {
  if (configBool(repo, "extensions.preciousObjects").value_or(false)) return {};
  Repacked repacked = mergeSmall(repo, false, wantsBitmaps, onProgress);
  if (hasPromisorPacks(repo)) repacked.packs += mergeSmall(repo, true, false, onProgress).packs;
  return repacked;
}

}  // namespace craggy
