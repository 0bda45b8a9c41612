// Reading and editing an index's entries, apart from the work tree.
#include "diff/compare.h"
#include "format/file_traits.h"
#include "format/lines.h"
#include "format/tree_format.h"
#include "index/index.h"
#include "libgit2/owned.h"
#include "refs/revisions.h"
#include "repository/repository_kinds.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

struct EntryInput {
  std::string path;
  Oid oid{};
  git_index_entry fields{};
  int stage = 0;
  bool valid = false;

  void describe(auto& field) {
    field("path", path);
    field("oid", oid);
    field("mode", fields.mode);
    field("dev", fields.dev);
    field("ino", fields.ino);
    field("uid", fields.uid);
    field("gid", fields.gid);
    field("fileSize", fields.file_size);
    field("ctimeSeconds", fields.ctime.seconds);
    field("ctimeNanoseconds", fields.ctime.nanoseconds);
    field("mtimeSeconds", fields.mtime.seconds);
    field("mtimeNanoseconds", fields.mtime.nanoseconds);
    field("stage", stage);
    field("valid", valid);
  }
};

void checkEntry(Repo& repo, const EntryInput& input, bool hasRepository) {
  const auto refuse = [&](const std::string& reason) {
    fail(Code::Invalid, Category::Index, "cannot add '" + input.path + "': " + reason);
  };
  if (input.path.empty() || input.path.ends_with('/')) refuse("it is not the path of a file");
  for (std::string_view rest = input.path; !rest.empty();) {
    const std::string_view name = takeUntil(rest, '/');
    checkEntryName(name, rest.empty() ? input.fields.mode : uint32_t{kModeTree});
  }
  if (isZero(input.oid)) refuse("its id is all zeros");
  if (!hasRepository || input.fields.mode == kModeSubmodule) return;
  if (readHeader(repo, input.oid).type != ObjectType::Blob)
    refuse(hex(input.oid) + " is not a blob");
}

void insert(git_index* index, const EntryInput& input) {
  git_index_entry entry = input.fields;
  entry.path = input.path.c_str();
  entry.id = input.oid;
  entry.flags = input.valid ? GIT_INDEX_ENTRY_VALID : 0;
  GIT_INDEX_ENTRY_STAGE_SET(&entry, input.stage);
  // A path is either merged or in conflict, never both.
  if (input.stage != 0) {
    found(git_index_remove(index, entry.path, 0));
  } else if (isConflicted(index, entry.path)) {
    check(git_index_remove_bypath(index, entry.path));
  }
  addEntry(index, entry);
}

std::unique_ptr<IndexResource> openIndex(Repo& /*repo*/, const std::optional<std::string>& path) {
  Owned<git_index> index;
  checkIndexRead(git_index_open(out(index), path ? path->c_str() : nullptr), path.value_or(""));
  return std::make_unique<IndexResource>(std::move(index));
}

std::unique_ptr<IndexResource> repositoryIndex(Repo& repo) {
  indexOf(repo)->load();
  return std::make_unique<IndexResource>(indexOf(repo));
}

void setIndex(Repo& repo, IndexResource& held) {
  setIndexOf(repo, held.index);
}

size_t indexCount(Repo& /*repo*/, IndexResource& held) {
  return git_index_entrycount(held.index->load());
}

Bytes indexEntries(Repo& /*repo*/, IndexResource& held) {
  std::string bytes;
  forEachEntry(held.index->load(), [&](const auto& entry) { appendIndexEntry(bytes, entry); });
  return Bytes(std::move(bytes));
}

Bytes indexEntryAt(Repo& /*repo*/, IndexResource& held, size_t position) {
  std::string bytes;
  const git_index_entry* entry = git_index_get_byindex(held.index->load(), position);
  if (entry) appendIndexEntry(bytes, *entry);
  return Bytes(std::move(bytes));
}

Bytes indexStages(Repo& /*repo*/, IndexResource& held, const std::string& path) {
  git_index* index = held.index->load();
  std::string bytes;
  for (int stage = 0; stage <= 3; stage++) {
    const git_index_entry* entry = git_index_get_bypath(index, path.c_str(), stage);
    if (entry) appendIndexEntry(bytes, *entry);
  }
  return Bytes(std::move(bytes));
}

void indexAddEntries(Repo& repo, IndexResource& held, const std::vector<EntryInput>& entries,
                     bool hasRepository) {
  for (const EntryInput& entry : entries) checkEntry(repo, entry, hasRepository);
  git_index* index = held.index->edit();
  for (const EntryInput& entry : entries) insert(index, entry);
}

void indexAddConflict(Repo& repo, IndexResource& held, const std::vector<EntryInput>& sides,
                      bool hasRepository) {
  for (const EntryInput& side : sides) checkEntry(repo, side, hasRepository);
  git_index* index = held.index->edit();
  for (const EntryInput& side : sides) found(git_index_conflict_remove(index, side.path.c_str()));
  for (const EntryInput& side : sides) insert(index, side);
}

void indexRemove(Repo& /*repo*/, IndexResource& held, const std::string& path, int stage) {
  check(git_index_remove(held.index->edit(), path.c_str(), stage));
}

void indexRemoveDir(Repo& /*repo*/, IndexResource& held, const std::string& path, int stage) {
  check(git_index_remove_directory(held.index->edit(), path.c_str(), stage));
}

void indexRemoveConflict(Repo& /*repo*/, IndexResource& held, const std::string& path) {
  check(git_index_conflict_remove(held.index->edit(), path.c_str()));
}

void indexRemoveConflicts(Repo& /*repo*/, IndexResource& held) {
  check(git_index_conflict_cleanup(held.index->edit()));
}

bool indexHasConflicts(Repo& /*repo*/, IndexResource& held) {
  return git_index_has_conflicts(held.index->load()) != 0;
}

Bytes indexConflicts(Repo& /*repo*/, IndexResource& held) {
  return formatConflicts(held.index->load());
}

void indexClear(Repo& /*repo*/, IndexResource& held) {
  check(git_index_clear(held.index->edit()));
}

void indexReload(Repo& /*repo*/, IndexResource& held) {
  held.index->reload();
}

void indexWrite(Repo& /*repo*/, IndexResource& held) {
  held.index->write();
}

void indexReadTree(Repo& repo, IndexResource& held, const std::string& revision) {
  readIndexTree(repo, held.index->edit(), resolveTree(repo, revision));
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
  git_index* index = held.index->load();
  if (git_index_has_conflicts(index)) return {.conflicts = formatConflicts(index)};
  return {.oid = writeIndexTree(repo, index)};
}

DiffRecords indexDiffFromTree(Repo& repo, IndexResource& held, const TreeRevision& tree,
                              const DiffOptions& options) {
  return diffTreeToIndex(repo, tree, held.index->load(), options);
}

DiffRecords indexDiffToWorkdir(Repo& repo, IndexResource& held, const DiffOptions& options) {
  return diffIndexToWorkdir(repo, held.index->load(), options);
}

}  // namespace

void registerIndex(Exports& exports) {
  exports.ordered("openIndex", openIndex);
  exports.ordered("repositoryIndex", repositoryIndex);
  exports.ordered("setIndex", setIndex);
  exports.ordered("indexCount", indexCount);
  exports.ordered("indexEntries", indexEntries);
  exports.ordered("indexEntryAt", indexEntryAt);
  exports.ordered("indexStages", indexStages);
  exports.ordered("indexAddEntries", indexAddEntries);
  exports.ordered("indexAddConflict", indexAddConflict);
  exports.ordered("indexRemove", indexRemove);
  exports.ordered("indexRemoveDir", indexRemoveDir);
  exports.ordered("indexRemoveConflict", indexRemoveConflict);
  exports.ordered("indexRemoveConflicts", indexRemoveConflicts);
  exports.ordered("indexHasConflicts", indexHasConflicts);
  exports.ordered("indexConflicts", indexConflicts);
  exports.ordered("indexClear", indexClear);
  exports.ordered("indexReload", indexReload);
  exports.ordered("indexWrite", indexWrite);
  exports.ordered("indexReadTree", indexReadTree);
  exports.ordered("indexWriteTree", indexWriteTree);
  exports.ordered("indexDiffFromTree", indexDiffFromTree);
  exports.ordered("indexDiffToWorkdir", indexDiffToWorkdir);
}

}  // namespace craggy
