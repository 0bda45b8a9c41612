#include "commands/apply.h"

#include "commands/apply_workdir.h"
#include "diff/compare.h"
#include "diff/render.h"
#include "diff/tree_deltas.h"
#include "format/file_traits.h"
#include "format/lines.h"
#include "index/index.h"
#include "libgit2/owned.h"
#include "odb/trees.h"
#include "refs/revisions.h"
#include "runtime/exports.h"
#include "runtime/parallel.h"

namespace craggy {
namespace {

/** The patch is `text`, or else that of the deltas in `records`. */
struct ApplyRequest {
  std::optional<Bytes> text;
  Bytes records;
  DiffOptions options;
  std::optional<size_t> strip;
  bool unidiffZero = false;
  bool check = false;

  void describe(auto& field) {
    field("text", text);
    field("records", records);
    field("options", options);
    field("strip", strip);
    field("unidiffZero", unidiffZero);
    field("check", check);
  }
};

FileChanges plan(Repo& repo, const ApplyRequest& request, PatchTarget& target) {
  Deltas deltas = unpackDeltas(request.records);
  PatchStyle style = patchStyleOf(repo, request.options);
  style.idDigits = kOidHexSize;
  parallelFor(repo, deltas.size(),
              [&](Repo& own, size_t i) { renderDelta(own, deltas[i], request.options, style); });
  std::vector<ParsedFile> files;
  if (request.text) files = parsePatch(request.text->view(), request.strip);
  for (Delta& delta : deltas) {
    if (delta.status == DeltaStatus::conflicted) failToApply(delta.newFile.path, "it is unmerged");
    for (ParsedFile& file : parsePatch(std::exchange(delta.text, {}), request.strip)) {
      files.push_back(std::move(file));
    }
  }
  return planChanges(repo, files, target, request.unidiffZero);
}

FileState readStoredFile(Repo& repo, const Oid& oid, uint32_t mode) {
  DeltaFile file{.oid = oid, .mode = mode};
  return {loadContent(repo, file).bytes, mode};
}

Oid submoduleCommit(const std::string& path, const FileState& state) {
  std::string_view line = state.content.view();
  const auto commit =
      takePrefix(line, "Subproject commit ") ? parseOid(line.substr(0, kOidHexSize)) : std::nullopt;
  if (!commit) failToApply(path, "the patch names no commit for this submodule");
  return *commit;
}

/** Writes the blobs. Removals come first, to make room. */
std::vector<TreeUpdate> storeChanges(Repo& repo, const FileChanges& changes) {
  std::vector<TreeUpdate> updates;
  for (const auto& [path, state] : changes) {
    if (state.mode == 0) updates.push_back({path});
  }
  for (const auto& [path, state] : changes) {
    if (state.mode == 0) continue;
    checkCancelled();
    const Oid oid = state.mode == kModeSubmodule
                        ? submoduleCommit(path, state)
                        : writeObject(repo, ObjectType::Blob, state.content.view());
    updates.push_back({path, PathEntry{oid, state.mode}});
  }
  return updates;
}

class TreeTarget : public PatchTarget {
 public:
  TreeTarget(Repo& repo, Object tree) : repo_(repo), tree_(std::move(tree)) {}

  const char* name() const override { return "the tree"; }
  bool hasFile(const std::string& path) override { return fileAt(path).has_value(); }
  std::vector<std::string> filesBelow(const std::string& folder) override {
    std::vector<std::string> files;
    const auto entry = findPath(repo_, tree_, folder + '/');
    if (!entry) return files;
    const Object below = readObject(repo_, entry->oid, ObjectType::Tree);
    for (const Delta& delta : treeDeltas(repo_, {}, below, {})) {
      files.push_back(folder + '/' + delta.newFile.path);
    }
    return files;
  }
  FileState read(const std::string& path, const ParsedFile& /*patch*/) override {
    const auto entry = fileAt(path);
    return entry ? readStoredFile(repo_, entry->oid, entry->mode) : FileState{};
  }

 private:
  std::optional<PathEntry> fileAt(const std::string& path) {
    const auto entry = findPath(repo_, tree_, path);
    return entry && entry->mode != kModeTree ? entry : std::nullopt;
  }

  Repo& repo_;
  const Object tree_;
};

/** With a work tree, its files must be as the index has them. */
class IndexTarget : public PatchTarget {
 public:
  IndexTarget(Repo& repo, git_index* index, WorkdirTarget* workdir)
      : repo_(repo), index_(index), workdir_(workdir) {}

  const char* name() const override {
    return workdir_ ? "the index or the work tree" : "the index";
  }
  bool hasFile(const std::string& path) override {
    const git_index_entry* entry = entryAt(path);
    return (entry && !isIntentToAdd(entry)) || (workdir_ && workdir_->hasFile(path));
  }
  std::vector<std::string> filesBelow(const std::string& folder) override {
    auto files = workdir_ ? workdir_->filesBelow(folder) : std::vector<std::string>();
    const std::string prefix = folder + '/';
    size_t at = 0;
    if (!found(git_index_find_prefix(&at, index_, prefix.c_str()))) return files;
    while (const git_index_entry* entry = git_index_get_byindex(index_, at++)) {
      if (!std::string_view(entry->path).starts_with(prefix)) break;
      files.emplace_back(entry->path);
    }
    return files;
  }
  FileState read(const std::string& path, const ParsedFile& /*patch*/) override {
    const git_index_entry* entry = entryAt(path);
    if (!entry) return {};
    FileState staged = readStoredFile(repo_, entry->id, entry->mode);
    if (!workdir_ || !workdir_->hasFile(path)) return staged;
    if (workdir_->read(path, {}).content.view() != staged.content.view()) {
      failToApply(path, "the work tree does not match the index");
    }
    return staged;
  }

 private:
  const git_index_entry* entryAt(const std::string& path) {
    if (isConflicted(index_, path.c_str())) failToApply(path, "it has a conflict in the index");
    return git_index_get_bypath(index_, path.c_str(), 0);
  }

  Repo& repo_;
  git_index* index_;
  WorkdirTarget* workdir_;
};

void stage(git_index* index, const TreeUpdate& update, bool isOnDisk) {
  const char* path = update.path.c_str();
  if (!update.entry) {
    found(git_index_remove(index, path, 0));
    return;
  }
  git_index_entry entry{.mode = update.entry->mode, .id = update.entry->oid, .path = path};
  check(git_index_add(index, &entry));
  if (!isOnDisk || entry.mode == kModeSubmodule) return;
  // Takes the file's stat data, without which `git apply --index` would find it changed.
  check(git_index_add_bypath(index, path));
  const git_index_entry* added = git_index_get_bypath(index, path, 0);
  if (!added || added->id != entry.id || added->mode != entry.mode) {
    check(git_index_add(index, &entry));
  }
}

void applyToIndex(Repo& repo, const ApplyRequest& request, bool alsoToWorkdir) {
  std::optional<WorkdirTarget> workdir;
  if (alsoToWorkdir) workdir.emplace(repo);
  const std::shared_ptr<Index> index = indexOf(repo);
  IndexLock lock(*index);
  IndexTarget target(repo, index->raw(), workdir ? &*workdir : nullptr);
  const FileChanges changes = plan(repo, request, target);
  if (request.check || changes.empty()) return;
  const std::vector<TreeUpdate> updates = storeChanges(repo, changes);
  const auto writeIndex = [&] {
    const EntriesByPath before = copyEntries(index->raw());
    try {
      for (const TreeUpdate& update : updates) stage(index->raw(), update, alsoToWorkdir);
      lock.commit();
    } catch (...) {
      restoreEntries(index->raw(), before);
      throw;
    }
  };
  return workdir ? workdir->write(changes, writeIndex) : writeIndex();
}

void applyToWorkdir(Repo& repo, const ApplyRequest& request) {
  WorkdirTarget target(repo);
  const FileChanges changes = plan(repo, request, target);
  if (!request.check && !changes.empty()) target.write(changes, [] {});
}

Oid storeInTree(Repo& repo, const FileChanges& changes, TreeTarget& target, const Oid& tree) {
  std::vector<TreeUpdate> updates = storeChanges(repo, changes);
  // A series of patches can add a file and delete it again.
  std::erase_if(updates, [&](const TreeUpdate& update) {
    return !update.entry && !target.hasFile(update.path);
  });
  return updateTree(repo, tree, updates);
}

Oid applyToTree(Repo& repo, const ApplyRequest& request, const std::string& revision) {
  const Object tree = readRevision(repo, revision, ObjectType::Tree);
  TreeTarget target(repo, tree);
  return storeInTree(repo, plan(repo, request, target), target, tree.oid);
}

DiffRecords diffWorkdir(Repo& repo, const TreeRevision& from, const DiffOptions& options) {
  workdirPath(repo, "");
  return diffTreeToWorkdir(repo, from, indexOf(repo)->load(), options);
}

}  // namespace

Oid patchTree(Repo& repo, const Oid& tree, const std::vector<ParsedFile>& files) {
  TreeTarget target(repo, readObject(repo, tree, ObjectType::Tree));
  return storeInTree(repo, planChanges(repo, files, target, false), target, tree);
}

void registerApply(Exports& exports) {
  exports.ordered("applyToIndex", applyToIndex);
  exports.ordered("applyToWorkdir", applyToWorkdir);
  exports.ordered("applyToTree", applyToTree);
  exports.ordered("diffWorkdir", diffWorkdir);
}

}  // namespace craggy
