#include "commands/submodule_following.h"

#include <map>

#include "commands/submodule_folders.h"
#include "config/config.h"
#include "config/config_edits.h"
#include "config/syntax.h"
#include "format/lines.h"
#include "index/work_files.h"
#include "odb/trees.h"
#include "paths/pathspec.h"
#include "refs/ref_updates.h"
#include "refs/revisions.h"
#include "repository/submodules.h"

namespace craggy {
namespace {

std::optional<PathEntry> entryOfTree(Repo& repo, const std::optional<Oid>& tree,
                                     std::string_view path) {
  return tree ? findPath(repo, readObject(repo, *tree), path) : std::nullopt;
}

std::optional<Oid> recordedIn(Repo& repo, const CheckoutTarget& target, const std::string& path) {
  if (target.index) {
    for (const IndexEntry& entry : *target.index) {
      if (entry.mode == kModeSubmodule && entry.path == path) return entry.oid;
    }
  }
  const auto entry = entryOfTree(repo, target.tree, path);
  return entry && entry->mode == kModeSubmodule ? std::optional(entry->oid) : std::nullopt;
}

/** Names by path, of those that there are now and those that the target has. */
std::map<std::string, std::string> submodulesBeforeAndAfter(Repo& repo,
                                                            const CheckoutTarget& target) {
  std::map<std::string, std::string> names = Gitmodules(repo).namesByPath;
  const auto file = entryOfTree(repo, target.tree, ".gitmodules");
  if (!file || file->mode != kModeFile) return names;
  const Object blob = readObject(repo, file->oid);
  for (const ConfigEntry& entry : parseConfig(blob.data.view(), ".gitmodules")) {
    std::string_view name = entry.name;
    if (!takePrefix(name, "submodule.") || !name.ends_with(".path") || !entry.value) continue;
    name.remove_suffix(std::string_view(".path").size());
    if (isSafeSubmoduleName(name)) names.emplace(*entry.value, name);
  }
  return names;
}

bool hasGitFile(const std::string& folder) {
  return platform::kindAt(folder + "/.git") == platform::Kind::file;
}

}  // namespace

SubmoduleFollowing::SubmoduleFollowing(Repo& repo, const CheckoutTarget& target,
                                       const CheckoutOptions& options, bool isNested)
    : repo_(repo), forces_(options.has("force")) {
  if (!repo.workTree() || !(isNested || configBool(repo, "submodule.recurse").value_or(false)))
    return;
  const CheckoutTarget head{.tree = headTree(repo)};
  const Pathspec paths = Pathspec::ofPatterns(options.paths, options.has("disablePathspecMatch"));
  for (const auto& [path, name] : submodulesBeforeAndAfter(repo, target)) {
    if (!options.paths.empty() && !paths.matches(path, true)) continue;
    Step step{name, path, recordedIn(repo, target, path)};
    const std::optional<Oid> before = recordedIn(repo, head, path);
    const bool stays = step.commit == before && !(forces_ && before);
    if (stays || !isActiveSubmodule(repo, name, path)) continue;
    const auto checkHasCommit = [&](Repo& inner) {
      if (!step.commit || findHeader(inner, *step.commit)) return;
      fail(Code::NotFound, Category::Submodule,
           "submodule.recurse is set, and the submodule '" + step.name +
               "' does not have the commit " + hex(*step.commit));
    };
    // A link that the checkout is to replace leads to no submodule of ours.
    const bool isLinked = isBeyondLink(*repo.workTree(), path + '/');
    const bool isCheckedOut = !isLinked && withSubmodule(safePlace(repo, path), [&](Repo& inner) {
      checkHasCommit(inner);
      if (forces_) return;
      // A later checkout would put the recorded commit in the place of the one that is there.
      if (!step.commit && before && followReference(inner, "HEAD").oid != before) {
        failBlocked("a submodule that would go is not at its recorded commit", {step.path});
      }
      move(inner, step, {"safe", "none"});
    });
    if (!isCheckedOut) {
      // One that was never cloned is left for `update`.
      const std::string gitDir =
          recordedGitDir(repo, name).value_or(repo.gitDir() + "modules/" + name);
      const bool isCloned = platform::stampOf(gitDir + "/HEAD").exists();
      if (!isLinked && hasGitFile(*repo.workTree() + path)) {
        if (!forces_ || !isCloned) {
          fail(Code::NotFound, Category::Submodule,
               "submodule.recurse is set, and '" + path + "/.git' names no repository");
        }
        step.lostGitDir = gitDir;
      } else if (!step.commit || !isCloned) {
        continue;
      }
      if (!isLinked) withSubmoduleAt(repo, path, checkHasCommit);
    }
    if (!options.isDryRun()) steps_.push_back(step);
  }
}

void SubmoduleFollowing::move(Repo& inner, const Step& step,
                              const std::vector<std::string>& strategy) const {
  CheckoutTarget target;
  if (step.commit) target.tree = resolveTree(inner, hex(*step.commit));
  CheckoutOptions options{.strategy = strategy};
  const SubmoduleFollowing nested(inner, target, options, true);
  Outcome outcome;
  IndexLock lock(inner, Extent::cone);
  try {
    checkOut(inner, target, options, outcome);
  } catch (Blocked& blocked) {
    for (std::string& path : blocked.paths) path.insert(0, step.path + "/");
    failBlocked("local changes in a submodule are in the way", std::move(blocked.paths));
  }
  if (options.isDryRun()) return;
  lock.commit();
  if (step.commit) updateReference(inner, {.name = "HEAD", .target = step.commit});
  nested.carryOut();
}

void SubmoduleFollowing::carryOut() const {
  for (const Step& step : steps_) {
    const std::string folder = safePlace(repo_, step.path);
    if (step.lostGitDir) relinkSubmodule(folder, *step.lostGitDir);
    const bool isEmpty = step.commit && connectSubmodule(repo_, step.name, step.path) == "empty";
    // A repository that lies in the folder itself stays as it is.
    if (!step.commit && platform::stampOf(folder + "/.git").isDirectory) continue;
    withSubmodule(folder, [&](Repo& inner) {
      move(inner, step, {forces_ || isEmpty ? "force" : "safe"});
      if (!step.commit)
        editConfigFile(inner.commonDir() + "config", {{"core.worktree", {}, "all"}});
    });
    if (step.commit) continue;
    platform::removePath(folder + "/.git");
    platform::removePath(folder);
  }
}

}  // namespace craggy
