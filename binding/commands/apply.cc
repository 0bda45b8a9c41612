#include "commands/apply.h"

#include "commands/apply_workdir.h"
#include "diff/content.h"
#include "diff/render.h"
#include "diff/tree_deltas.h"
#include "format/file_traits.h"
#include "format/lines.h"
#include "index/index.h"
#include "odb/trees.h"
#include "refs/revisions.h"
#include "runtime/exports.h"
#include "worktree/plan.h"

namespace craggy {
namespace {

/** The patch is `text`, or else that of the deltas in `records`. */
struct ApplyRequest {
  std::optional<Bytes> text;
  Bytes records;
  DiffOptions options;
  std::optional<size_t> strip;
  std::optional<bool> unidiffZero;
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

FileChanges changesOf(Repo& repo, const ApplyRequest& request, PatchTarget& target) {
  Deltas deltas = unpackDeltas(request.records);
  PatchStyle style = patchStyleOf(&repo, request.options);
  style.idDigits = kMostOidDigits;
  readEachDelta(repo, deltas,
                [&](Repo& own, size_t i) { renderDelta(own, deltas[i], request.options, style); });
  std::vector<ParsedFile> files;
  if (request.text) files = parsePatch(request.text->view(), request.strip);
  for (Delta& delta : deltas) {
    if (delta.status == DeltaStatus::conflicted) failToApply(delta.newFile.path, "it is unmerged");
    for (ParsedFile& file : parsePatch(std::exchange(delta.text, {}), request.strip)) {
      files.push_back(std::move(file));
    }
  }
  return planChanges(repo, files, target, request.unidiffZero.value_or(style.contextLines == 0));
}

FileState readStoredFile(Repo& repo, const Oid& oid, uint32_t mode) {
  DeltaFile file{.oid = oid, .mode = mode};
  return {loadContent(repo, file), mode};
}

Oid submoduleCommit(const std::string& path, const FileState& state) {
  std::string_view line = state.content.view();
  const auto commit = takePrefix(line, "Subproject commit ")
                          ? parseOid(line.substr(0, line.find_first_of("-\r\n ")))
                          : std::nullopt;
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
  void addStored(Needs& needs, const std::string& path) override {
    if (needs.lacksTree()) needs.addAllTrees(tree_.oid);
    const auto entry = fileAt(path);
    if (entry && entry->mode != kModeSubmodule) needs.add(entry->oid);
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
  IndexTarget(Repo& repo, const Entries& index, WorkdirTarget* workdir)
      : repo_(repo), index_(index), workdir_(workdir) {}

  const char* name() const override {
    return workdir_ ? "the index or the work tree" : "the index";
  }
  bool hasFile(const std::string& path) override {
    const IndexEntry* entry = entryAt(path);
    return (entry && !entry->isIntentToAdd) || (workdir_ && workdir_->hasFile(path));
  }
  std::vector<std::string> filesBelow(const std::string& folder) override {
    auto files = workdir_ ? workdir_->filesBelow(folder) : std::vector<std::string>();
    for (const IndexEntry& entry : index_.below(folder + '/')) files.push_back(entry.path);
    return files;
  }
  FileState read(const std::string& path, const ParsedFile& /*patch*/) override {
    const IndexEntry* entry = entryAt(path);
    if (!entry) return {};
    FileState staged = readStoredFile(repo_, entry->oid, entry->mode);
    if (!workdir_ || !workdir_->hasFile(path)) return staged;
    if (workdir_->read(path, {}).content.view() != staged.content.view()) {
      failToApply(path, "the work tree does not match the index");
    }
    return staged;
  }
  void addStored(Needs& needs, const std::string& path) override {
    const IndexEntry* entry = index_.find(path);
    if (entry && entry->mode != kModeSubmodule) needs.add(entry->oid);
  }

 private:
  const IndexEntry* entryAt(const std::string& path) {
    if (index_.isConflicted(path)) failToApply(path, "it has a conflict in the index");
    return index_.find(path);
  }

  Repo& repo_;
  const Entries& index_;
  WorkdirTarget* workdir_;
};

/** All of it or none: if `then` throws too, every file is put back. */
void writeChanges(Repo& repo, Entries& index, const FileChanges& changes,
                  const std::vector<TreeUpdate>& stored, const std::function<void()>& then) {
  std::map<std::string, Move> byPath;
  for (const auto& [path, state] : changes) {
    Move& move = byPath[path] = {.path = path, .care = Move::Care::overwritesFile};
    if (state.mode) move.wanted = PathEntry{.mode = state.mode};
    if (state.mode) move.content = state.content;
  }
  for (const auto& [path, entry] : stored) {
    byPath[path].wanted = entry;
    byPath[path].staged();
  }
  std::vector<Move> moves;
  for (auto& [path, move] : byPath) moves.push_back(std::move(move));
  WorkTreePlan plan(repo, index, std::move(moves), {},
                    {.attributes = workTreeRules(repo, stagedRules(repo, index)),
                     .overwritesIgnored = false,
                     .isUndoable = true});
  if (!plan.blocked().empty()) failToApply(*plan.blocked().begin(), "something is in its way");
  Reporter<FileProgress> nobody;
  try {
    plan.carryOut(nobody, then);
  } catch (Error& error) {
    if (error.category == nameOf(Category::Os))
      error.message.insert(0, "cannot write the work tree: ");
    throw;
  }
}

void applyToIndex(Repo& repo, const ApplyRequest& request, bool alsoToWorkdir) {
  std::optional<WorkdirTarget> workdir;
  if (alsoToWorkdir) workdir.emplace(repo);
  IndexLock lock(repo);
  Entries& index = lock.entries();
  IndexTarget target(repo, index, workdir ? &*workdir : nullptr);
  const FileChanges changes = changesOf(repo, request, target);
  if (request.check || changes.empty()) return;
  const std::vector<TreeUpdate> updates = storeChanges(repo, changes);
  if (workdir) return writeChanges(repo, index, changes, updates, [&] { lock.commit(); });
  IndexEdits edits(index);
  for (const auto& [path, entry] : updates) {
    if (!entry) edits.remove(path);
    if (entry) edits.put({path, entry->oid, entry->mode});
  }
  index.apply(std::move(edits));
  lock.commit();
}

void applyToWorkdir(Repo& repo, const ApplyRequest& request) {
  WorkdirTarget target(repo);
  const FileChanges changes = changesOf(repo, request, target);
  if (!request.check && !changes.empty()) writeChanges(repo, loadIndex(repo), changes, {}, nullptr);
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
  return storeInTree(repo, changesOf(repo, request, target), target, tree.oid);
}

}  // namespace

Oid patchTree(Repo& repo, const Oid& tree, const std::vector<ParsedFile>& files) {
  TreeTarget target(repo, readObject(repo, tree, ObjectType::Tree));
  return storeInTree(repo, planChanges(repo, files, target, false), target, tree);
}

void registerApply(Exports& exports) {
  exports.ordered("applyToIndex", applyToIndex);
  exports.ordered("applyToWorkdir", applyToWorkdir);
  exports.ordered("applyToTree", applyToTree, OnCache::makesTree);
}

}  // namespace craggy
