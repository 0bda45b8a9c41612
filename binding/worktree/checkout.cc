#include "worktree/checkout.h"

#include <git2/sys/index.h>

#include <algorithm>
#include <filesystem>
#include <utility>

#include "config/config.h"
#include "config/missing_values.h"
#include "filters/drivers.h"
#include "filters/file_attributes.h"
#include "format/file_traits.h"
#include "libgit2/owned.h"
#include "repository/repository_kinds.h"
#include "runtime/cancel.h"
#include "runtime/choice.h"
#include "worktree/binary_conflicts.h"
#include "worktree/checkout_plan.h"
#include "worktree/conflict_names.h"
#include "worktree/smudging.h"
#include "worktree/sparse_checkout.h"

namespace craggy {
namespace {

constexpr size_t kMostPathsShown = 20;

constexpr Choice<unsigned> kStrategies[] = {
    {"none", GIT_CHECKOUT_DRY_RUN},
    {"safe", GIT_CHECKOUT_SAFE},
    {"force", GIT_CHECKOUT_FORCE},
    {"recreateMissing", GIT_CHECKOUT_RECREATE_MISSING},
    {"allowConflicts", GIT_CHECKOUT_ALLOW_CONFLICTS},
    {"removeUntracked", GIT_CHECKOUT_REMOVE_UNTRACKED},
    {"removeIgnored", GIT_CHECKOUT_REMOVE_IGNORED},
    {"updateOnly", GIT_CHECKOUT_UPDATE_ONLY},
    {"dontUpdateIndex", GIT_CHECKOUT_DONT_UPDATE_INDEX},
    {"noRefresh", GIT_CHECKOUT_NO_REFRESH},
    {"disablePathspecMatch", 0},  // See `patternsOf`.
    {"skipLockedDirectories", GIT_CHECKOUT_SKIP_LOCKED_DIRECTORIES},
    {"skipUnmerged", GIT_CHECKOUT_SKIP_UNMERGED},
    {"useOurs", GIT_CHECKOUT_USE_OURS},
    {"useTheirs", GIT_CHECKOUT_USE_THEIRS}};

constexpr Choice<git_checkout_notify_t> kNotices[] = {{"none", GIT_CHECKOUT_NOTIFY_NONE},
                                                      {"conflict", GIT_CHECKOUT_NOTIFY_CONFLICT},
                                                      {"dirty", GIT_CHECKOUT_NOTIFY_DIRTY},
                                                      {"updated", GIT_CHECKOUT_NOTIFY_UPDATED},
                                                      {"untracked", GIT_CHECKOUT_NOTIFY_UNTRACKED},
                                                      {"ignored", GIT_CHECKOUT_NOTIFY_IGNORED},
                                                      {"all", GIT_CHECKOUT_NOTIFY_ALL}};

/** libgit2 writes into a file where git replaces it. That tells if it is shared, locked or run. */
bool mustBeReplaced(const std::string& file) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  const fs::file_status status = fs::symlink_status(file, ignored);
  if (!fs::is_regular_file(status)) return false;
  const fs::perms rights = status.permissions() & (fs::perms::owner_write | fs::perms::owner_exec);
  return rights != fs::perms::owner_write || fs::hard_link_count(file, ignored) > 1;
}

struct Watcher {
  const std::string& root;
  CheckoutOptions& options;
  Outcome& outcome;
  std::set<std::string>& blocked;
  unsigned wanted = 0;
  /** The paths that were written or removed, if they are to be filtered afterwards. */
  std::optional<std::set<std::string>> touched;
  /** Files to remove once it is certain that they will be written. */
  std::vector<std::string> replaced;
  HiddenGitmodules gitmodules;

  void note(git_checkout_notify_t why, const char* path,
            std::initializer_list<const git_diff_file*> files) {
    if ((why & wanted) == 0) return;
    std::string& text = outcome.notices;
    text += nameOf(kNotices, why);
    for (const git_diff_file* file : files) {
      text += file ? " " + hex(file->id) + ":" + std::to_string(file->mode) : " -";
    }
    text.append(1, '\0').append(path).append(1, '\0');
  }
};

int onNotice(git_checkout_notify_t why, const char* path, const git_diff_file* baseline,
             const git_diff_file* target, const git_diff_file* workdir, void* payload) {
  return guard([&] {
    auto& watcher = *static_cast<Watcher*>(payload);
    if (watcher.blocked.contains(path)) return;
    if (why == GIT_CHECKOUT_NOTIFY_CONFLICT) watcher.blocked.insert(path);
    if (why == GIT_CHECKOUT_NOTIFY_UPDATED && workdir && !watcher.options.has("updateOnly") &&
        mustBeReplaced(watcher.root + path) && !isBeyondLink(watcher.root, path)) {
      watcher.replaced.push_back(watcher.root + path);
    }
    watcher.note(why, path, {baseline, target, workdir});
  });
}

void onProgress(const char* path, size_t completed, size_t total, void* payload) {
  guard([&] {
    FileProgress state{.completedSteps = completed, .totalSteps = total};
    if (path) state.path = path;
    auto& watcher = *static_cast<Watcher*>(payload);
    // The first report comes when libgit2 has found nothing in the way.
    for (const std::string& file : std::exchange(watcher.replaced, {})) platform::removePath(file);
    if (path) watcher.gitmodules.hideIfUnsafe(watcher.root, path);
    if (path && watcher.touched) watcher.touched->emplace(path);
    watcher.options.progress.update(std::move(state));
  });
}

git_checkout_options nativeOptions(const CheckoutTarget& target, const CheckoutOptions& options) {
  git_checkout_options native = GIT_CHECKOUT_OPTIONS_INIT;
  native.checkout_strategy =
      GIT_CHECKOUT_SAFE | GIT_CHECKOUT_NO_REFRESH | GIT_CHECKOUT_DONT_WRITE_INDEX;
  for (const std::string& name : options.strategy)
    native.checkout_strategy |= choose(kStrategies, name);
  if (!options.updatesIndex()) native.checkout_strategy |= GIT_CHECKOUT_DONT_UPDATE_INDEX;
  native.disable_filters = options.disableFilters;
  // The umask narrows it, as in git.
  native.dir_mode = options.dirMode ? options.dirMode : 0777;
  native.file_mode = options.fileMode;
  native.file_open_flags = options.fileOpenFlags;
  if (options.targetDirectory) native.target_directory = options.targetDirectory->c_str();
  native.ancestor_label = target.ancestorLabel.c_str();
  native.our_label = target.ourLabel.c_str();
  native.their_label = target.theirLabel.c_str();
  return native;
}

void exclude(std::vector<PathspecItem>& items, const auto& paths) {
  for (const std::string& path : paths) items.push_back(PathspecItem::ofName(path, true));
}

/** Only patterns can exclude, and libgit2 deletes the unmerged files that it skips. */
std::vector<PathspecItem> patternsOf(git_index* index, const CheckoutTarget& target,
                                     const CheckoutOptions& options) {
  auto items = itemsToOverwrite(index, options.paths, options.has("disablePathspecMatch"));
  exclude(items, options.spared);
  if (target.index && options.has("skipUnmerged")) exclude(items, conflictedPaths(target.index));
  return items;
}

Owned<git_index> pretendedBaseline(Repo& repo, const CheckoutPlan& plan) {
  Owned<git_index> index = indexOfTree(repo, plan.baseline);
  for (const auto& [path, pretended] : plan.pretended) {
    found(git_index_remove(index.get(), path.c_str(), 0));
    if (!pretended) continue;
    addEntry(index.get(), {.mode = pretended->mode, .id = pretended->oid, .path = path.c_str()});
  }
  return index;
}

/** libgit2 refuses an index that records a rename whose conflict has been resolved. */
void forgetResolvedRenames(git_index* index) {
  for (size_t i = 0; i < git_index_name_entrycount(index); i++) {
    const git_index_name_entry* names = git_index_name_get_byindex(index, i);
    int stage = 0;
    for (const char* path : {names->ancestor, names->ours, names->theirs}) {
      stage++;
      if (!path || git_index_get_bypath(index, path, stage)) continue;
      check(git_index_name_clear(index));
      return;
    }
  }
}

int runNative(Repo& repo, const CheckoutTarget& target, const git_checkout_options& native) {
  if (target.index) return git_checkout_index(repo, target.index, &native);
  const auto tree = lookupTree(repo, target.tree);
  return git_checkout_tree(repo, reinterpret_cast<git_object*>(tree.get()), &native);
}

/** Finds what would stop a checkout halfway: a filter that may not run, or a blob not fetched. */
void checkFilesCanBeWritten(Repo& repo, const CheckoutTarget& target, git_checkout_options native) {
  const bool asksFilters = !native.disable_filters && hasUntrustedFilter(repo);
  if (!asksFilters && !isPartialClone(repo)) return;
  struct Updates {
    Repo& repo;
    std::set<std::string> paths;
  } updates{repo};
  native.checkout_strategy |= GIT_CHECKOUT_DRY_RUN | GIT_CHECKOUT_ALLOW_CONFLICTS;
  native.progress_cb = nullptr;
  native.notify_flags = GIT_CHECKOUT_NOTIFY_UPDATED;
  native.notify_payload = &updates;
  native.notify_cb = [](git_checkout_notify_t, const char* path, const git_diff_file*,
                        const git_diff_file* wanted, const git_diff_file*, void* payload) {
    return guard([&] {
      auto& seen = *static_cast<Updates*>(payload);
      if (!wanted || wanted->mode == 0 || wanted->mode == kModeSubmodule) return;
      if (!isZero(wanted->id)) readHeader(seen.repo, wanted->id);
      seen.paths.emplace(path);
    });
  };
  check(runNative(repo, target, native));
  if (asksFilters) checkFiltersMayRun(repo, target, updates.paths);
}

void writeForgotten(Repo& repo, const std::string& root, const CheckoutTarget& target,
                    const CheckoutOptions& options, const CheckoutPlan& plan) {
  std::vector<std::string> absent;
  for (const std::string& path : plan.replacingFolders) {
    if (whatIsAt(root + path) == OnDisk::nothing) absent.push_back(path);
  }
  if (absent.empty()) return;
  checkSubmodules(repo, indexOf(repo)->raw());
  const PathMatcher paths(absent, true);
  const auto nothing = newIndex();
  git_checkout_options native = nativeOptions(target, options);
  native.paths = paths.array();
  native.baseline_index = nothing.get();
  check(runNative(repo, target, native));
}

}  // namespace

bool CheckoutOptions::has(std::string_view name) const {
  return std::ranges::find(strategy, name) != strategy.end();
}

void failBlocked(const std::string& lead, std::vector<std::string> paths) {
  std::string message = lead;
  for (size_t i = 0; i < std::min(paths.size(), kMostPathsShown); i++) {
    message += (i == 0 ? ": '" : ", '") + paths[i] + "'";
  }
  if (paths.size() > kMostPathsShown) {
    message += " and " + std::to_string(paths.size() - kMostPathsShown) + " more";
  }
  throw Blocked{{"GIT_ECONFLICT", "checkout", std::move(message)}, std::move(paths)};
}

Outcome attempt(const std::function<void(Outcome&)>& steps) {
  Outcome outcome;
  try {
    steps(outcome);
  } catch (Blocked& blocked) {
    outcome.refusal = std::move(blocked.message);
    outcome.blocked = std::move(blocked.paths);
  }
  return outcome;
}

void checkOut(Repo& repo, const CheckoutTarget& given, CheckoutOptions& options, Outcome& outcome) {
  const std::string root =
      options.targetDirectory ? *options.targetDirectory + "/" : workTreeOf(repo, "a checkout");
  checkHasValue(repo, "merge.conflictStyle");
  checkCheckoutSettings(repo, indexOf(repo)->raw());
  forgetFileAttributes();
  const CheckoutTarget target = withSafeLabels(given);
  std::vector<PathspecItem> patterns = patternsOf(indexOf(repo)->raw(), target, options);
  SparseCheckout sparse(repo, target, options);
  exclude(patterns, sparse.hidden);
  CheckoutPlan plan = planCheckout(repo, root, target, options, PathMatcher(Pathspec(patterns)));
  plan.blocked.merge(sparse.blocked);
  if (const auto links = linksInPlaceOfConflicts(root, target); !links.empty()) {
    failBlocked("a link has the name for a file in conflict", {links.begin(), links.end()});
  }
  std::ranges::copy(sparse.returning, std::back_inserter(plan.replacingFolders));
  if (options.has("allowConflicts")) exclude(patterns, plan.blocked);
  for (const std::string& path : plan.keptSubmodules) {
    patterns.push_back(PathspecItem::ofPattern(patternForOnly(path), true));
  }
  git_index* index = indexOf(repo)->raw();
  for (const auto& [path, entry] : plan.returningSubmodules) {
    const bool replacesFiles = found(git_index_find_prefix(nullptr, index, (path + "/").c_str()));
    patterns.push_back(replacesFiles ? PathspecItem::ofPattern(patternForOnly(path), true)
                                     : PathspecItem::ofName(path, true));
  }
  const PathMatcher paths{Pathspec(std::move(patterns))};
  Watcher watcher{root, options, outcome, plan.blocked};
  for (const std::string& name : options.notifyFlags) watcher.wanted |= choose(kNotices, name);
  for (const std::string& path : plan.blocked) {
    watcher.note(GIT_CHECKOUT_NOTIFY_CONFLICT, path.c_str(), {nullptr, nullptr, nullptr});
  }

  git_checkout_options native = nativeOptions(target, options);
  native.paths = paths.array();
  native.notify_flags = watcher.wanted | GIT_CHECKOUT_NOTIFY_CONFLICT | GIT_CHECKOUT_NOTIFY_UPDATED;
  native.notify_cb = onNotice;
  native.progress_cb = onProgress;
  native.notify_payload = native.progress_payload = &watcher;
  const bool mustFail = !plan.blocked.empty() && !options.has("allowConflicts");
  // libgit2 still looks, so that the error lists every path.
  if (mustFail) native.checkout_strategy |= GIT_CHECKOUT_DRY_RUN;
  const bool writes = !mustFail && !options.isDryRun();
  const auto baselineTree = plan.pretended.empty() ? lookupTree(repo, plan.baseline) : nullptr;
  const auto baselineIndex = baselineTree ? nullptr : pretendedBaseline(repo, plan);
  native.baseline = baselineTree.get();
  native.baseline_index = baselineIndex.get();
  if (target.index) forgetResolvedRenames(target.index);

  checkCancelled();
  const bool filters = writes && !options.disableFilters;
  if (writes && whatIsAt(root) != OnDisk::nothing) checkFilesCanBeWritten(repo, target, native);
  if (filters && plan.changesAttributes && !options.targetDirectory) {
    native.disable_filters = 1;
    watcher.touched.emplace();
  }
  if (writes) {
    if (options.targetDirectory) std::filesystem::create_directories(root);
    for (const std::string& path : plan.obstacles) std::filesystem::remove_all(root + path);
  } else if (whatIsAt(root) == OnDisk::nothing) {
    return;  // Nothing is in the way, and libgit2 would make the folder.
  }
  const int status = runNative(repo, target, native);
  watcher.gitmodules.restore();
  if (mustFail || (status == GIT_ECONFLICT && !plan.blocked.empty())) {
    failBlocked("local changes would be overwritten", {plan.blocked.begin(), plan.blocked.end()});
  }
  try {
    check(status);
    if (plan.changesAttributes) forgetFileAttributes();
    if (watcher.touched) smudgeFiles(repo, *watcher.touched, options.updatesIndex());
    if (writes && target.index) {
      keepOursOfBinaryConflicts(repo, root, target.index, paths, nativeOptions(target, options));
    }
  } catch (...) {
    // As in git, the index stays as it was.
    if (indexOf(repo)->hasFile()) indexOf(repo)->reload();
    throw;
  }
  if (writes && !options.has("updateOnly")) writeForgotten(repo, root, target, options, plan);
  options.progress.flush();

  if (!options.updatesIndex() || options.has("updateOnly")) return;
  if (target.index != index) {
    for (const std::string& path : plan.keptSubmodules) {
      check(git_index_remove_bypath(index, path.c_str()));
    }
    for (const auto& [path, entry] : plan.returningSubmodules) {
      addEntry(index, {.mode = entry.mode, .id = entry.oid, .path = path.c_str()});
    }
    for (const std::string& path : plan.dropped) {
      if (plan.blocked.contains(path) || !paths.matches(path)) continue;
      if (entrySpelled(index, path)) check(git_index_remove(index, path.c_str(), 0));
    }
  }
  // libgit2 leaves a staged change alone if the file is as the target has it.
  if (target.tree && options.has("force")) resetEntries(repo, index, target.tree, paths);
  sparse.finish();
}

void resetEntries(Repo& repo, git_index* index, const std::optional<Oid>& tree,
                  const PathMatcher& paths) {
  const auto diff = stagedChanges(repo, tree, index, paths);
  Sparsity rules(git_index_owner(index));
  std::vector<git_index_entry> wanted;
  forEachDelta(diff.get(), [&](const git_diff_delta& delta) {
    const git_diff_file& file = delta.old_file;
    git_index_entry entry{.mode = file.mode, .id = file.id, .path = file.path};
    const bool isNew = delta.status == GIT_DELTA_DELETED;
    if (isNew ? !rules.includes(file.path)
              : skipsWorkTree(git_index_get_bypath(index, file.path, 0))) {
      entry.flags_extended = GIT_INDEX_ENTRY_SKIP_WORKTREE;
    }
    check(git_index_remove_bypath(index, file.path));
    if (file.mode != 0) wanted.push_back(entry);
  });
  // Only now, since with core.ignoreCase a removal also takes a name that differs in case.
  for (const git_index_entry& entry : wanted) addEntry(index, entry);
}

}  // namespace craggy
