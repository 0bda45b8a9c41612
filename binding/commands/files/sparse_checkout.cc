// `git sparse-checkout`.
#include "commands/files/sweeping.h"
#include "config/config.h"
#include "config/config_edits.h"
#include "config/job_hooks.h"
#include "config/values.h"
#include "index/closed_folders.h"
#include "platform/lock_file.h"
#include "refs/given_names.h"
#include "runtime/choice.h"
#include "runtime/exports.h"
#include "worktree/moves.h"

namespace craggy {
namespace {

enum class SparseAction { set, add, reapply, disable };
constexpr Choice<SparseAction> kSparseActions[] = {{"set", SparseAction::set},
                                                   {"add", SparseAction::add},
                                                   {"reapply", SparseAction::reapply},
                                                   {"disable", SparseAction::disable}};

struct SparseOrder {
  std::string action;
  /** Folders in cone mode, and else patterns. */
  std::vector<std::string> rules;
  std::optional<bool> cone;
  std::optional<bool> sparseIndex;

  void describe(auto& field) {
    field("action", action);
    field("rules", rules);
    field("cone", cone);
    field("sparseIndex", sparseIndex);
  }
};

std::string patternFile(Repo& repo) {
  return repo.gitDir() + "info/sparse-checkout";
}

/** Nothing if the work tree is not sparse. */
std::optional<std::string> currentPatterns(Repo& repo) {
  if (configBool(repo, "core.sparseCheckout") != true) return std::nullopt;
  return platform::readFile(patternFile(repo));
}

std::optional<std::vector<std::string>> sparseList(Repo& repo) {
  workTreeOf(repo, "a sparse checkout");
  const auto text = currentPatterns(repo);
  if (!text) return std::nullopt;
  if (configBool(repo, "core.sparseCheckoutCone") == true) {
    if (auto folders = Sparsity::foldersOfCone(*text)) return folders;
  }
  std::vector<std::string> patterns;
  for (const std::string_view line : ruleLines(*text)) {
    if (!line.starts_with('#')) patterns.emplace_back(line);
  }
  return patterns;
}

std::string coneFolder(Repo& repo, const Entries& index, const std::string& given) {
  if (given.starts_with('/')) failType("'" + given + "' is not a folder inside the work tree");
  std::string folder = normalPath(given);
  if (folder.ends_with('/')) folder.pop_back();
  const auto entry = folder.empty() ? std::nullopt : findStaged(repo, index, folder);
  if (entry && entry->mode != kModeSubmodule && entry->mode != kModeTree)
    fail(Code::Invalid, Category::Index, "'" + given + "' is a file, and a cone takes folders");
  return folder;
}

std::string patternsFor(Repo& repo, const Entries& index, const SparseOrder& order, bool isCone,
                        std::string kept) {
  if (!isCone) {
    if (!kept.empty() && !kept.ends_with('\n')) kept += '\n';
    for (const std::string& pattern : order.rules) kept += pattern + '\n';
    return kept.empty() ? Sparsity::formatCone({}) : kept;
  }
  auto folders = kept.empty() ? std::vector<std::string>() : Sparsity::foldersOfCone(kept);
  if (!folders) fail(Code::Invalid, Category::Index, "the sparse patterns are not those of a cone");
  for (const std::string& given : order.rules) folders->push_back(coneFolder(repo, index, given));
  return Sparsity::formatCone(*folders);
}

/** So that the other work trees stay as they are. */
void setForThisWorkTree(Repo& repo, const std::vector<ConfigEdit>& edits) {
  const Config common = readConfigFile(repo.commonDir() + "config");
  if (common.boolean("extensions.worktreeConfig") != true) {
    // From now on these two would speak for every work tree.
    std::vector<ConfigEdit> moved;
    for (const ConfigEntry& entry : common.entries) {
      if (entry.name == "core.worktree" || (entry.name == "core.bare" && booleanOf(entry)))
        moved.push_back({entry.name, {entry.value.value_or("true")}, "all"});
    }
    if (!moved.empty()) editConfigFile(repo.commonDir() + "config.worktree", moved);
    editConfig(repo, {{"extensions.worktreeConfig", {"true"}, "all"}});
    for (ConfigEdit& edit : moved) edit.values.clear();
    if (!moved.empty()) editConfig(repo, moved);
  }
  editConfigFile(repo.gitDir() + "config.worktree", edits);
}

std::vector<ConfigEdit> settingsFor(const SparseOrder& order, bool isOn, bool isCone, bool wasOn) {
  std::vector<ConfigEdit> edits;
  const auto set = [&](const char* key, bool value) {
    edits.push_back({key, {value ? "true" : "false"}, "all"});
  };
  if (!isOn || !wasOn || order.cone) {
    set("core.sparseCheckout", isOn);
    set("core.sparseCheckoutCone", isCone);
  }
  if (!isOn || order.sparseIndex) set("index.sparse", isOn && order.sparseIndex == true);
  return edits;
}

/** As git: a folder that has left the cone goes with its ignored files, if it holds no others. */
void removeLeftFolders(Repo& repo, Entries& index, const Sparsity& rules) {
  const std::string& root = *repo.workTree();
  std::vector<std::string> folders;
  std::string last = "/";
  for (const IndexEntry& entry : index) {
    if (!entry.skipsWorkTree || entry.path.starts_with(last)) continue;
    anyFolderOf(entry.path, [&](std::string_view name) {
      const std::string folder = std::string(name) + '/';
      if (rules.inCone(folder) != Sparsity::InCone::none) return false;
      last = folder;
      const auto isLeftOut = [](const IndexEntry& inner) {
        return inner.skipsWorkTree && inner.mode != kModeSubmodule;
      };
      if (!isBeyondLink(root, folder) && whatIsAt(root + std::string(name)) == OnDisk::folder &&
          std::ranges::all_of(index.below(folder), isLeftOut)) {
        folders.push_back(folder);
      }
      return true;
    });
  }
  Reporter<FileProgress> nobody;
  for (const std::string& folder : folders) {
    const Pathspec paths = Pathspec::ofPatterns({folder}, true);
    if (!scanWorkTree(repo, index, paths, {.untracked = ScanOptions::Untracked::files}).empty())
      continue;
    Sweep sweep = findSweep(repo, index, {paths, true, true, true});
    WorkTreePlan(repo, index, std::move(sweep.moves), {}, {}).carryOut(nobody);
  }
}

/** Gives the files outside the patterns that stay, since they have changes or conflicts. */
std::vector<std::string> sparseChange(Repo& repo, const SparseOrder& order,
                                      Reporter<FileProgress> progress) {
  const std::string root = workTreeOf(repo, "a sparse checkout");
  const SparseAction action = choose(kSparseActions, order.action);
  IndexLock lock(repo, Extent::cone);
  Entries& index = lock.entries();
  const auto current = currentPatterns(repo);
  const bool isOn = action != SparseAction::disable;
  if (!current && isOn && action != SparseAction::set)
    fail(Code::Invalid, Category::Index, "the work tree is not sparse; `set` makes it so");
  const bool isCone =
      isOn && order.cone.value_or(!current || configBool(repo, "core.sparseCheckoutCone") == true);
  const bool writes = action == SparseAction::set || action == SparseAction::add;
  const std::string kept = action == SparseAction::set ? "" : current.value_or("");
  const std::string patterns = writes ? patternsFor(repo, index, order, isCone, kept) : kept;

  Sparsity rules = isOn ? Sparsity(repo, patterns, isCone) : Sparsity();
  openFolders(repo, index, [&](const std::string& folder) {
    return !rules.closesFolders() || rules.inCone(folder) != Sparsity::InCone::none;
  });
  std::vector<Move> moves;
  for (const IndexEntry& entry : index) {
    if (auto move = moveForSparsity(entry, rules)) moves.push_back(std::move(*move));
  }
  WorkTreePlan plan(repo, index, std::move(moves), {},
                    {.attributes = stagedRules(repo, index, folderRules(root))});
  plan.carryOut(progress, nullptr, [&] {
    if (writes) {
      platform::makeParents(patternFile(repo));
      LockFile(patternFile(repo), {}).commit(patterns);
    }
    const auto edits = settingsFor(order, isOn, isCone, current.has_value());
    if (!edits.empty()) setForThisWorkTree(repo, edits);
  });
  std::vector<std::string> left;
  for (const IndexEntry& entry : index) {
    if (entry.skipsWorkTree && !isOn) index.touch(entry).skipsWorkTree = false;
    const bool isNew = left.empty() || left.back() != entry.path;
    if (!entry.skipsWorkTree && isNew && !rules.includes(entry.path)) left.push_back(entry.path);
  }
  // With no index, the first checkout is still to come.
  if (indexOf(repo)->isUnborn() && index.size() == 0) return left;
  noteIndexChange(repo, IndexChange::files);
  lock.commit();
  if (rules.closesFolders()) removeLeftFolders(repo, index, rules);
  return left;
}

}  // namespace

void registerSparseCheckout(Exports& exports) {
  exports.ordered("sparseList", sparseList);
  exports.ordered("sparseChange", kGiven<sparseChange>);
}

}  // namespace craggy
