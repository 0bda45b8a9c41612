// Commits made of changes to files: from a list of actions, or from patches.

#include <map>
#include <unordered_map>

#include "commands/apply.h"
#include "commands/merging/applying.h"
#include "config/config.h"
#include "config/known_settings.h"
#include "forge/writing/branch_write.h"
#include "forge/writing/conflicts.h"
#include "format/file_traits.h"
#include "format/lines.h"
#include "format/special_names.h"
#include "format/tree_format.h"
#include "odb/needs.h"
#include "odb/trees.h"
#include "refs/revisions.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

/** A tree and the changes made to it so far. Its folders are rewritten once, at the end. */
class TreeEditor {
 public:
  TreeEditor(Repo& repo, const std::optional<Oid>& commit)
      : repo_(repo), tree_(commit ? treeOfCommit(repo, *commit) : updateTree(repo, {}, {})) {}

  std::optional<PathEntry> find(const std::string& path) {
    if (const auto change = changes_.find(path); change != changes_.end()) return change->second;
    settleAround(path);
    return findStored(path);
  }

  void set(const std::string& path, const std::optional<PathEntry>& entry) {
    settleAround(path);
    changes_[path] = entry;
  }

  Oid write() {
    if (changes_.empty()) return tree_;
    std::vector<TreeUpdate> updates;
    for (const auto& [path, entry] : changes_) {
      if (entry || findStored(path)) updates.push_back({path, entry});
    }
    changes_.clear();
    folders_.clear();
    return tree_ = updateTree(repo_, tree_, updates);
  }

 private:
  /** No change is above or below another, so that their order does not matter. */
  void settleAround(const std::string& path) {
    const auto below = changes_.lower_bound(path + '/');
    bool isNear = below != changes_.end() && below->first.starts_with(path + '/');
    for (size_t slash = path.find('/'); slash != path.npos; slash = path.find('/', slash + 1)) {
      isNear = isNear || changes_.contains(path.substr(0, slash));
    }
    if (isNear) write();
  }

  std::optional<PathEntry> findStored(std::string_view path) {
    if (path.ends_with('/')) return std::nullopt;
    PathEntry current{tree_, kModeTree};
    do {
      if (current.mode != kModeTree) return std::nullopt;
      const Folder& folder = folderAt(current.oid);
      const auto entry = folder.find(std::string(takeUntil(path, '/')));
      if (entry == folder.end()) return std::nullopt;
      current = entry->second;
    } while (!path.empty());
    return current;
  }

  using Folder = std::unordered_map<std::string, PathEntry>;

  /** Indexed, since a commit may change every file of a large folder. */
  const Folder& folderAt(const Oid& oid) {
    const auto [place, isNew] = folders_.try_emplace(oid);
    if (!isNew) return place->second;
    const Object tree = readObject(repo_, oid, ObjectType::Tree);
    TreeReader reader(tree);
    for (TreeEntry entry; reader.next(entry);) {
      place->second.emplace(entry.name, PathEntry{entry.oid, entry.mode});
    }
    return place->second;
  }

  Repo& repo_;
  Oid tree_;
  std::map<std::string, std::optional<PathEntry>> changes_;
  std::unordered_map<Oid, Folder, OidHash> folders_;
};

/** lib/forge/writing/files.ts documents each field, and checks which go together. */
struct FileAction {
  std::string action;
  std::string path;
  std::optional<std::string> previousPath;
  std::optional<Bytes> content;
  /** In place of `content`: a blob that was streamed, or a submodule's commit. */
  std::optional<Oid> oid;
  std::optional<bool> executable;

  void describe(auto& field) {
    field("action", action);
    field("path", path);
    field("previousPath", previousPath);
    field("content", content);
    field("oid", oid);
    field("executable", executable);
  }
};

/** `git fsck` calls such a tree broken, and a clone that checks objects refuses it for good. */
bool makesGitmodulesNoFile(std::string_view path, uint32_t mode) {
  while (!path.empty()) {
    const std::string_view name = takeUntil(path, '/');
    if (path.empty() && isRegularFile(mode)) break;
    if (isGitFile(name, GitFile::modules)) return true;
  }
  return false;
}

void perform(Repo& repo, TreeEditor& tree, const FileAction& action) {
  const std::string& source = action.previousPath.value_or(action.path);
  const bool isSubmodule = action.action == "submodule";
  const auto refuse = [&](Code code, const std::string& reason) {
    const std::string verb = isSubmodule ? "update the submodule" : action.action;
    fail(code, Category::Tree, "cannot " + verb + " '" + source + "': " + reason);
  };
  PathEntry entry{{}, kModeFile};
  if (action.action != "create") {
    const auto old = tree.find(source);
    if (!old) refuse(Code::NotFound, "it is not in the branch");
    entry = old.value_or(entry);
    tree.set(source, std::nullopt);
    if (action.action == "delete") return;
  }
  if (tree.find(action.path)) refuse(Code::Exists, "'" + action.path + "' exists already");
  const bool isNewPath = action.action == "create" || action.action == "move";
  if (isNewPath && makesGitmodulesNoFile(action.path, entry.mode)) {
    refuse(Code::Invalid, "only a regular file may be named .gitmodules");
  }

  if (isSubmodule) {
    if (entry.mode != kModeSubmodule) refuse(Code::Invalid, "it is not a submodule");
    if (entry.oid == action.oid) refuse(Code::Applied, "it is at that commit already");
  } else if (!isRegularFile(entry.mode) && (action.executable || action.content || action.oid)) {
    const bool retargetsLink = entry.mode == kModeLink && !action.executable;
    if (!retargetsLink) refuse(Code::Invalid, "it is not a regular file");
  }
  if (action.oid) entry.oid = *action.oid;
  if (action.content) entry.oid = writeObject(repo, ObjectType::Blob, action.content->view());
  if (action.executable) {
    entry.mode = *action.executable ? kModeExecutable : kModeFile;
  }
  tree.set(action.path, entry);
}

BranchOutcome commitFiles(Repo& repo, const BranchRequest& request,
                          const std::vector<FileAction>& actions) {
  return writeBranch(repo, request, "commit", [&](const std::optional<Oid>& tip) {
    TreeEditor tree(repo, tip);
    const auto performAll = [&] {
      for (const FileAction& action : actions) {
        checkCancelled();
        perform(repo, tree, action);
      }
    };
    foreseeing(repo, performAll, [&](Needs& needs) {
      if (tip) needs.addAllTrees(resolveTree(repo, hex(*tip)));
    });
    return Plan{tip, {{.tree = tree.write(), .message = request.message.value_or("")}}};
  });
}

struct Mail {
  Identity author;
  std::string message;
  Bytes patch;
  /** Those of the table of settings that bear on this mail. */
  std::vector<std::string> jobs;

  void describe(auto& field) {
    field("author", author);
    field("message", message);
    field("patch", patch);
    field("jobs", jobs);
  }
};

void addPatchedFiles(Repo& repo, Needs& needs, const Oid& tree, const std::vector<Mail>& mails) {
  const Object root = readObject(repo, tree, ObjectType::Tree);
  for (const Mail& mail : mails) {
    for (const ParsedFile& file : parsePatch(mail.patch.view(), std::nullopt)) {
      const auto entry = findPath(repo, root, file.delta.oldFile.path);
      if (entry && entry->mode != kModeSubmodule) needs.add(entry->oid);
    }
  }
}

/** The conflicts, if there are any. Else `tree` becomes the patched one. */
std::optional<Bytes> applyMail(Repo& repo, Oid& tree, const std::vector<ParsedFile>& files,
                               bool mayMerge) {
  try {
    tree = patchTree(repo, tree, files);
    return std::nullopt;
  } catch (const Error& error) {
    if (!mayMerge || error.code != Code::ApplyFail) throw;
  }
  const Merge merge =
      mergePatches(repo, tree, files, {"base", "ours", "theirs"}, underHeldObjects());
  if (!merge.isClean()) return formatConflicts(conflictsByOwnPath(merge));
  tree = merge.tree;
  return std::nullopt;
}

BranchOutcome applyMails(Repo& repo, const BranchRequest& request, const std::vector<Mail>& mails,
                         std::optional<bool> threeWay) {
  const bool mayMerge = threeWay.value_or(configBool(repo, "am.threeWay") == true);
  for (const Mail& mail : mails) {
    for (const std::string& job : mail.jobs) refuseSettings(repo, job);
  }
  return writeBranch(repo, request, "am", [&](const std::optional<Oid>& tip) {
    Oid tree = TreeEditor(repo, tip).write();
    Plan plan{tip};
    for (const Mail& mail : mails) {
      checkCancelled();
      try {
        const std::vector<ParsedFile> files = parsePatch(mail.patch.view(), std::nullopt);
        if (files.empty()) fail(Code::Invalid, Category::Patch, "it changes no file");
        const Oid before = tree;
        auto conflicts = foreseeing(
            repo, [&] { return applyMail(repo, tree, files, mayMerge); },
            [&](Needs& needs) { addPatchedFiles(repo, needs, tree, mails); });
        if (conflicts) return Plan{.conflicts = std::move(conflicts)};
        // As in git, a patch that the branch has already makes no commit.
        if (mayMerge && tree == before) continue;
        plan.drafts.push_back(
            {.tree = tree, .author = formatIdentity(repo, mail.author), .message = mail.message});
      } catch (Error& error) {
        error.message = "patch " + std::to_string(&mail - mails.data() + 1) + " (" +
                        mail.message.substr(0, mail.message.find('\n')) + "): " + error.message;
        throw;
      }
    }
    return plan;
  });
}

}  // namespace

void registerForgeFiles(Exports& exports) {
  exports.ordered("commitFiles", commitFiles);
  exports.ordered("applyPatch", applyMails);
}

}  // namespace craggy
