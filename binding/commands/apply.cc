#include "commands/apply.h"

#include "commands/apply_workdir.h"
#include "commands/merging/applying.h"
#include "commands/merging/autostash.h"
#include "commands/merging/rerere.h"
#include "commands/patch_merge.h"
#include "diff/content.h"
#include "diff/render.h"
#include "diff/tree_deltas.h"
#include "format/file_traits.h"
#include "format/lines.h"
#include "index/index.h"
#include "merge/one_file.h"
#include "odb/trees.h"
#include "refs/revisions.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

/** A file that must still be as a diff saw it. */
struct SeenFile {
  std::string path;
  Oid oid{};

  void describe(auto& field) {
    field("path", path);
    field("oid", oid);
  }
};

/** The patch is `text`, or else that of the deltas in `records`. */
struct ApplyRequest {
  std::optional<Bytes> text;
  Bytes records;
  DiffOptions options;
  std::optional<size_t> strip;
  std::optional<bool> unidiffZero;
  bool check = false;
  bool reverse = false;
  bool threeWay = false;
  std::optional<std::string> whitespace;
  std::vector<SeenFile> seen;
  Reporter<FileProgress> progress;

  void describe(auto& field) {
    field("text", text);
    field("records", records);
    field("options", options);
    field("strip", strip);
    field("unidiffZero", unidiffZero);
    field("check", check);
    field("reverse", reverse);
    field("threeWay", threeWay);
    field("whitespace", whitespace);
    field("seen", seen);
    field("progress", progress);
  }
};

FileChanges changesOf(Repo& repo, const ApplyRequest& request, PatchTarget& target) {
  for (const auto& [path, oid] : request.seen) {
    if (hashBlob(target.read(path, {}).content.view(), repo.objectFormat()) == oid) continue;
    failToApply(path,
                std::string("it has changed in ") + target.name() + " since the diff was made");
  }
  std::vector<ParsedFile> files =
      request.text ? parsePatch(request.text->view(), request.strip)
                   : patchesOf(repo, unpackDeltas(request.records), request.options, request.strip);
  if (request.reverse) reversePatches(files);
  const bool lacksContext = patchStyleOf(&repo, request.options).contextLines == 0;
  return planChanges(
      repo, files, target,
      {request.unidiffZero.value_or(lacksContext), request.threeWay, request.whitespace});
}

Bytes conflictsIn(const FileChanges& changes) {
  std::map<std::string, Stages> conflicts;
  for (const auto& [path, state] : changes) {
    if (state.conflict) conflicts[path] = *state.conflict;
  }
  return formatConflicts(conflicts);
}

std::vector<IndexEntry> entriesFor(const TreeUpdate& update, const FileState& state) {
  if (!update.entry) return {};
  if (state.conflict) return entriesOfSides(update.path, *state.conflict);
  return {{update.path, update.entry->oid, update.entry->mode}};
}

/** For a target with no files to write. */
void tellDone(Reporter<FileProgress>& progress, const FileChanges& changes) {
  if (!changes.empty()) progress.update({changes.rbegin()->first, changes.size(), changes.size()});
  progress.flush();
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

/** Each gives the conflicts. */
Bytes applyToIndex(Repo& repo, ApplyRequest request, bool alsoToWorkdir) {
  std::optional<WorkdirTarget> workdir;
  if (alsoToWorkdir) workdir.emplace(repo);
  IndexLock lock(repo);
  Entries& index = lock.entries();
  IndexTarget target(repo, index, workdir ? &*workdir : nullptr);
  const FileChanges changes = changesOf(repo, request, target);
  Bytes conflicts = conflictsIn(changes);
  if (request.check || changes.empty()) return conflicts;
  if (workdir) {
    writeChanges(repo, index, changes,
                 {.stages = true, .progress = request.progress, .then = [&] { lock.commit(); }});
    return !conflicts.empty() && reuseResolutions(repo) ? unmergedEntries(repo) : conflicts;
  }
  IndexEdits edits(index);
  for (const TreeUpdate& update : storeChanges(repo, changes)) {
    edits.remove(update.path);
    for (IndexEntry& entry : entriesFor(update, changes.at(update.path)))
      edits.put(std::move(entry));
  }
  index.apply(std::move(edits));
  lock.commit();
  tellDone(request.progress, changes);
  return conflicts;
}

Bytes applyToWorkdir(Repo& repo, const ApplyRequest& request) {
  WorkdirTarget target(repo);
  const FileChanges changes = changesOf(repo, request, target);
  if (!request.check && !changes.empty())
    writeChanges(repo, loadIndex(repo), changes, {.progress = request.progress});
  return conflictsIn(changes);
}

Oid storeInTree(Repo& repo, const FileChanges& changes, TreeTarget& target, const Oid& tree) {
  std::vector<TreeUpdate> updates = storeChanges(repo, changes);
  // A series of patches can add a file and delete it again.
  std::erase_if(updates, [&](const TreeUpdate& update) {
    return !update.entry && !target.hasFile(update.path);
  });
  return updateTree(repo, tree, updates);
}

Outcome applyToTree(Repo& repo, ApplyRequest request, const std::string& revision) {
  const Object tree = readRevision(repo, revision, ObjectType::Tree);
  TreeTarget target(repo, tree);
  const FileChanges changes = changesOf(repo, request, target);
  Outcome outcome{.conflicts = conflictsIn(changes),
                  .oid = storeInTree(repo, changes, target, tree.oid)};
  tellDone(request.progress, changes);
  return outcome;
}

/** A tree of the files that the patches were made from, and of no others. */
Oid baseOfPatches(Repo& repo, const Oid& tree, const std::vector<ParsedFile>& files) {
  const Object ours = readObject(repo, tree, ObjectType::Tree);
  std::set<std::string> known;
  std::vector<TreeUpdate> updates;
  for (const ParsedFile& file : files) {
    const DeltaFile& old = file.delta.oldFile;
    if (old.exists() && known.insert(old.path).second) {
      std::optional<Oid> oid = findPatchBase(repo, file);
      if (old.mode == kModeSubmodule && !file.hunks.empty()) {
        oid = submoduleCommit(old.path, {Bytes(file.hunks[0].before)});
      } else if (file.oldId.empty() && file.hunks.empty()) {
        // A new name or mode alone names no blob.
        if (const auto entry = findPath(repo, ours, old.path)) oid = entry->oid;
      }
      if (!oid) failToApply(old.path, "the blob that the patch was made from is not here");
      updates.push_back({old.path, PathEntry{*oid, old.mode}});
    }
    known.insert(file.delta.newFile.path);
  }
  return updateTree(repo, std::nullopt, updates);
}

}  // namespace

std::vector<ParsedFile> patchesOf(Repo& repo, Deltas deltas, const DiffOptions& options,
                                  std::optional<size_t> strip) {
  PatchStyle style = patchStyleOf(&repo, options);
  style.idDigits = kMostOidDigits;
  readEachDelta(repo, deltas,
                [&](Repo& own, size_t i) { renderDelta(own, deltas[i], options, style); });
  std::vector<ParsedFile> files;
  for (Delta& delta : deltas) {
    if (delta.status == DeltaStatus::conflicted) failToApply(delta.newFile.path, "it is unmerged");
    for (ParsedFile& file : parsePatch(std::exchange(delta.text, {}), strip)) {
      files.push_back(std::move(file));
    }
  }
  return files;
}

void writeChanges(Repo& repo, Entries& index, const FileChanges& changes, PatchWriting writing) {
  std::map<std::string, Move> byPath;
  for (const auto& [path, state] : changes) {
    Move& move = byPath[path] = {.path = path, .care = Move::Care::overwritesFile};
    if (state.mode) move.wanted = PathEntry{.mode = state.mode};
    if (state.mode) move.content = state.content;
  }
  if (writing.stages) {
    for (const TreeUpdate& update : storeChanges(repo, changes)) {
      byPath[update.path].wanted = update.entry;
      byPath[update.path].entries = entriesFor(update, changes.at(update.path));
    }
  }
  std::vector<Move> moves;
  for (auto& [path, move] : byPath) moves.push_back(std::move(move));
  WorkTreePlan plan(repo, index, std::move(moves), {},
                    {.attributes = workTreeRules(repo, stagedRules(repo, index)),
                     .overwritesIgnored = false,
                     .isUndoable = true});
  if (!plan.blocked().empty()) failToApply(*plan.blocked().begin(), "something is in its way");
  try {
    plan.carryOut(writing.progress, writing.then, writing.first);
  } catch (Error& error) {
    if (error.category == nameOf(Category::Os))
      error.message.insert(0, "cannot write the work tree: ");
    throw;
  }
}

Oid patchTree(Repo& repo, const Oid& tree, const std::vector<ParsedFile>& files) {
  TreeTarget target(repo, readObject(repo, tree, ObjectType::Tree));
  return storeInTree(repo, planChanges(repo, files, target), target, tree);
}

Merge mergePatches(Repo& repo, const Oid& tree, const std::vector<ParsedFile>& files,
                   const MergeLabels& labels, const MergeOptions& options) {
  const Oid base = baseOfPatches(repo, tree, files);
  return mergeTrees(repo, {base, tree, patchTree(repo, base, files)}, labels, options);
}

void registerApply(Exports& exports) {
  exports.ordered("applyToIndex", applyToIndex);
  exports.ordered("applyToWorkdir", applyToWorkdir);
  exports.ordered("applyToTree", applyToTree, OnCache::makesTree);
}

}  // namespace craggy
