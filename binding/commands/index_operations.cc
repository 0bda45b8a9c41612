// Reading and editing an index's entries, apart from the work tree.
#include "config/config.h"
#include "format/file_traits.h"
#include "index/index.h"
#include "index/index_trees.h"
#include "odb/promises.h"
#include "platform/path_names.h"
#include "refs/given_names.h"
#include "refs/revisions.h"
#include "runtime/exports.h"
#include "worktree/index_diffs.h"

namespace craggy {
namespace {

struct EntryInput {
  IndexEntry entry;
  int stage = 0;
  /** Signed, for times before 1970. */
  int32_t ctimeSeconds = 0;
  int32_t mtimeSeconds = 0;

  void describe(auto& field) {
    field("path", entry.path);
    field("oid", entry.oid);
    field("mode", entry.mode);
    field("dev", entry.stat.dev);
    field("ino", entry.stat.ino);
    field("uid", entry.stat.uid);
    field("gid", entry.stat.gid);
    field("fileSize", entry.stat.size);
    field("ctimeSeconds", ctimeSeconds);
    field("ctimeNanoseconds", entry.stat.ctime.nanoseconds);
    field("mtimeSeconds", mtimeSeconds);
    field("mtimeNanoseconds", entry.stat.mtime.nanoseconds);
    field("stage", stage);
    field("valid", entry.isAssumedUnchanged);
  }
};

IndexEntry checkedEntry(Repo& repo, const EntryInput& input, bool hasRepository) {
  IndexEntry entry = input.entry;
  entry.stage = input.stage & 3;
  entry.stat.ctime.seconds = input.ctimeSeconds;
  entry.stat.mtime.seconds = input.mtimeSeconds;
  const auto refuse = [&](const std::string& reason) {
    fail(Code::Invalid, Category::Index, "cannot add '" + entry.path + "': " + reason);
  };
  if (entry.path.empty() || entry.path.ends_with('/')) refuse("it is not the path of a file");
  if (entry.mode != kModeFile && entry.mode != kModeExecutable && entry.mode != kModeLink &&
      entry.mode != kModeSubmodule) {
    refuse("its mode is not that of a file, a link or a submodule");
  }
  checkPathIsSafe(entry.path, entry.mode);
  if (!platform::isUsablePath(entry.path)) {
    fail(Code::Invalid, Category::Index,
         "cannot add '" + entry.path + "': this system has no such names");
  }
  if (entry.oid == Oid{}) refuse("its id is all zeros");
  if (hasRepository) checkOidFormat(entry.oid, repo.objectFormat());
  if (hasRepository && entry.mode != kModeSubmodule &&
      typeToPointTo(repo, entry.oid) != ObjectType::Blob) {
    refuse(hex(entry.oid) + " is not a blob");
  }
  return entry;
}

/** The path as the index spells it, if it is the repository's own and that folds names. */
std::string spelledIn(Repo& repo, IndexResource& held, std::string path) {
  const Entries& index = held.index->load(repo);
  if (!isIndexOf(repo, *held.index) || !index.at(path).empty()) return path;
  if (!path.ends_with('/') || index.below(path).empty()) precomposeName(repo, path);
  return configBool(repo, "core.ignoreCase") == true ? index.respelled(path) : path;
}

void editIndex(Repo& repo, IndexResource& held,
               const std::function<void(const Entries&, IndexEdits&)>& edit) {
  Entries& index = held.index->edit(repo);
  IndexEdits edits(index);
  edit(index, edits);
  index.apply(std::move(edits));
}

void removeSides(IndexEdits& edits, const std::string& path) {
  for (int stage = 1; stage <= 3; stage++) edits.remove(path, stage);
}

std::unique_ptr<IndexResource> openIndex(Repo& repo, const std::optional<std::string>& path) {
  auto index = path ? std::make_shared<Index>(*path) : std::make_shared<Index>();
  index->load(repo);
  return std::make_unique<IndexResource>(std::move(index));
}

std::unique_ptr<IndexResource> repositoryIndex(Repo& repo) {
  indexOf(repo)->peek(repo);
  return std::make_unique<IndexResource>(indexOf(repo));
}

void setIndex(Repo& repo, IndexResource& held) {
  indexOf(repo) = held.index;
}

size_t indexCount(Repo& repo, IndexResource& held) {
  return held.index->load(repo).size();
}

Bytes indexEntries(Repo& repo, IndexResource& held) {
  return packEntries(held.index->load(repo));
}

Bytes indexEntryAt(Repo& repo, IndexResource& held, size_t position) {
  const EntrySpan all = held.index->load(repo);
  return position < all.size() ? packEntries(all.subspan(position, 1)) : Bytes();
}

Bytes indexStages(Repo& repo, IndexResource& held, const std::string& path) {
  const std::string spelled = spelledIn(repo, held, path);
  return packEntries(held.index->entries().at(spelled));
}

void indexAddEntries(Repo& repo, IndexResource& held, const std::vector<EntryInput>& entries,
                     bool hasRepository) {
  editIndex(repo, held, [&](const Entries& /*index*/, IndexEdits& edits) {
    for (const EntryInput& input : entries) edits.put(checkedEntry(repo, input, hasRepository));
  });
}

void indexAddConflict(Repo& repo, IndexResource& held, const std::vector<EntryInput>& sides,
                      bool hasRepository) {
  editIndex(repo, held, [&](const Entries& /*index*/, IndexEdits& edits) {
    for (const EntryInput& side : sides) edits.remove(side.entry.path);
    for (const EntryInput& side : sides) edits.put(checkedEntry(repo, side, hasRepository));
  });
}

void indexRemove(Repo& repo, IndexResource& held, const std::string& given, int stage) {
  const std::string path = spelledIn(repo, held, given);
  editIndex(repo, held, [&](const Entries& index, IndexEdits& edits) {
    if (!index.find(path, stage)) {
      fail(Code::NotFound, Category::Index,
           "index does not contain " + path + " at stage " + std::to_string(stage));
    }
    edits.remove(path, stage);
  });
}

void indexRemoveDir(Repo& repo, IndexResource& held, const std::string& path, int stage) {
  const std::string folder =
      spelledIn(repo, held, path.empty() || path.ends_with('/') ? path : path + '/');
  editIndex(repo, held, [&](const Entries& index, IndexEdits& edits) {
    for (const IndexEntry& entry : index.below(folder)) edits.remove(entry.path, stage);
  });
}

void indexRemoveConflict(Repo& repo, IndexResource& held, const std::string& given) {
  const std::string path = spelledIn(repo, held, given);
  editIndex(repo, held, [&](const Entries& index, IndexEdits& edits) {
    if (index.at(path).empty()) {
      fail(Code::NotFound, Category::Index, "index does not contain " + path);
    }
    removeSides(edits, path);
  });
}

void indexRemoveConflicts(Repo& repo, IndexResource& held) {
  editIndex(repo, held, [&](const Entries& index, IndexEdits& edits) {
    for (const std::string& path : index.conflictedPaths()) removeSides(edits, path);
  });
}

bool indexHasConflicts(Repo& repo, IndexResource& held) {
  return held.index->peek(repo).hasConflicts();
}

Bytes indexConflicts(Repo& repo, IndexResource& held) {
  return formatConflicts(held.index->peek(repo));
}

void indexClear(Repo& repo, IndexResource& held) {
  resetEntries(repo, held.index->edit(repo), std::nullopt, {}, false);
}

void indexReload(Repo& repo, IndexResource& held) {
  held.index->reload(repo);
}

void indexWrite(Repo& repo, IndexResource& held) {
  held.index->write(repo);
}

void indexReadTree(Repo& repo, IndexResource& held, const std::string& revision) {
  const Oid tree = resolveTree(repo, revision);
  resetEntries(repo, held.index->edit(repo), tree, {}, isIndexOf(repo, *held.index));
}

struct WrittenTree {
  std::optional<Oid> oid;
  Bytes conflicts;

  void describe(auto& field) {
    field("oid", oid);
    field("conflicts", conflicts);
  }
};

WrittenTree indexWriteTree(Repo& repo, IndexResource& held) {
  const Entries& index = held.index->peek(repo);
  if (index.hasConflicts()) return {.conflicts = formatConflicts(index)};
  return {.oid = writeIndexTree(repo, index)};
}

Extent extentFor(const DiffOptions& options) {
  return options.includeUnmodified ? Extent::whole : Extent::cone;
}

DiffRecords indexDiffFromTree(Repo& repo, IndexResource& held, const TreeRevision& tree,
                              const DiffOptions& options) {
  return diffTreeToIndex(repo, tree, held.index->load(repo, extentFor(options)), options);
}

DiffRecords indexDiffToWorkdir(Repo& repo, IndexResource& held, const DiffOptions& options) {
  return diffIndexToWorkdir(repo, held.index->load(repo, extentFor(options)), options);
}

DiffRecords diffWorkdir(Repo& repo, const TreeRevision& from, const DiffOptions& options) {
  return diffTreeToWorkdir(repo, from, loadIndex(repo, extentFor(options)), options);
}

}  // namespace

void registerIndex(Exports& exports) {
  exports.ordered("openIndex", openIndex, OnCache::asItIs);
  exports.ordered("repositoryIndex", repositoryIndex);
  exports.ordered("setIndex", setIndex);
  exports.ordered("indexCount", indexCount, OnCache::asItIs);
  exports.ordered("indexEntries", indexEntries, OnCache::asItIs);
  exports.ordered("indexEntryAt", indexEntryAt, OnCache::asItIs);
  exports.ordered("indexStages", indexStages);
  exports.ordered("indexAddEntries", indexAddEntries);
  exports.ordered("indexAddConflict", indexAddConflict);
  exports.ordered("indexRemove", indexRemove);
  exports.ordered("indexRemoveDir", indexRemoveDir);
  exports.ordered("indexRemoveConflict", indexRemoveConflict);
  exports.ordered("indexRemoveConflicts", indexRemoveConflicts);
  exports.ordered("indexHasConflicts", indexHasConflicts, OnCache::asItIs);
  exports.ordered("indexConflicts", indexConflicts);
  exports.ordered("indexClear", indexClear);
  exports.ordered("indexReload", indexReload);
  exports.ordered("indexWrite", indexWrite);
  exports.ordered("indexReadTree", kGiven<indexReadTree>);
  exports.ordered("indexWriteTree", indexWriteTree, OnCache::makesTree);
  exports.ordered("indexDiffFromTree", kGiven<indexDiffFromTree>);
  exports.ordered("indexDiffToWorkdir", kGiven<indexDiffToWorkdir>);
  exports.ordered("diffWorkdir", kGiven<diffWorkdir>);
}

}  // namespace craggy
