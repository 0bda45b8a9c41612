#include "worktree/checkout.h"

#include <algorithm>

#include "config/config.h"
#include "config/job_hooks.h"
#include "filters/converter.h"
#include "odb/needs.h"
#include "refs/revisions.h"
#include "worktree/moves.h"
#include "worktree/submodules.h"
#include "worktree/untracked.h"

namespace craggy {
namespace {

constexpr size_t kMostPathsShown = 20;

class Checkout {
 public:
  Checkout(Repo& repo, const CheckoutTarget& target, CheckoutOptions& options)
      : repo_(repo),
        target_(target),
        options_(options),
        root_(options.targetDirectory ? *options.targetDirectory + "/"
                                      : workTreeOf(repo, "a checkout")),
        baseline_(baselineOf(repo, options)),
        // Another folder has no index, so its baseline stands for one.
        elsewhere_(options.targetDirectory ? entriesOfTree(repo, baseline_) : Entries()),
        index_(options.targetDirectory ? elsewhere_ : indexOf(repo)->entries()),
        paths_(pathsToOverwrite(index_, options.paths, options.has("disablePathspecMatch"))) {}

  void run(Outcome& outcome) {
    checkSettings();
    const bool isForced = options_.has("force");
    if (!isForced && !target_.discardsStaged && target_.index != &index_) refuseUnmerged();
    const SortedPaths gone =
        settleClosedFolders(repo_, index_, baseline_, target_, options_, paths_);
    std::vector<WorkTreeChange> changes;
    std::vector<WorkFile> touched;
    if (isForced || options_.has("recreateMissing") || wants("dirty")) {
      changes = scanWorkTree(repo_, index_, paths_,
                             {.looksAtAssumedUnchanged = true, .root = root_, .touched = &touched});
    }
    auto [moves, blocked] =
        movesFor(repo_, index_, baseline_, target_, options_, paths_, changes, gone);
    // Other checkouts spare files that their target lacks, and a filter may not give those back.
    const bool ownsAll = target_.restores || (options_.paths.empty() && !target_.index);
    if (isForced && ownsAll && !options_.targetDirectory) addRewrites(touched, moves);
    WorkTreePlan plan(repo_, index_, std::move(moves), std::move(blocked), planOptions());
    if (!options_.notifyFlags.empty()) outcome.notices = noticesOf(plan, changes);
    if (target_.keepsIgnored && !plan.strangers().empty()) {
      failBlocked(
          "untracked files would be lost; move them, or save plain ones with `includeUntracked`",
          {plan.strangers().begin(), plan.strangers().end()});
    }
    if (!plan.blocked().empty() && !options_.has("allowConflicts")) {
      failBlocked("local changes would be overwritten",
                  {plan.blocked().begin(), plan.blocked().end()});
    }
    if (options_.isDryRun()) return;
    const std::vector<WorkTreeChange> strays = findStrays();
    plan.carryOut(options_.progress, nullptr, target_.beforeWriting);
    if (!strays.empty()) removeStrays(strays, plan);
    if (!options_.updatesIndex() || !paths_.takesAll() || target_.index) return;
    index_.resolved.clear();
    // From this the index learns its trees, which makes the next status and commit quick.
    try {
      stagedChanges(repo_, target_.tree, index_);
    } catch (const Absence&) {
      return;  // The files are written, and that is not worth a fetch.
    }
  }

 private:
  static std::optional<Oid> baselineOf(Repo& repo, const CheckoutOptions& options) {
    if (options.baseline) return resolveTree(repo, *options.baseline);
    return options.targetDirectory || indexOf(repo)->isUnborn() ? std::nullopt : headTree(repo);
  }

  /** git refuses to work with these where they are malformed. */
  void checkSettings() const {
    checkHasValue(repo_, "merge.conflictStyle");
    if (std::ranges::count(index_, kModeSubmodule, &IndexEntry::mode)) Gitmodules{repo_};
  }

  void refuseUnmerged() const {
    auto unmerged = index_.conflictedPaths();
    std::erase_if(unmerged, [&](const std::string& path) { return !paths_.matches(path); });
    if (!unmerged.empty()) failBlocked("the index has unresolved conflicts", std::move(unmerged));
  }

  /** As in git, the files on disk come first only in a checkout of paths. */
  RuleReader attributeFiles() const {
    if (options_.disableFilters) return nullptr;
    if (options_.targetDirectory && target_.index) return stagedRules(repo_, *target_.index);
    if (options_.targetDirectory && target_.tree) return treeRules(repo_, *target_.tree);
    return options_.paths.empty() ? stagedRules(repo_, index_, folderRules(root_))
                                  : folderRules(root_, stagedRules(repo_, index_));
  }

  PlanOptions planOptions() const {
    return {.root = options_.targetDirectory ? std::optional(root_) : std::nullopt,
            .attributes = attributeFiles(),
            .overwritesIgnored = !target_.keepsIgnored && !options_.targetDirectory,
            .refusesSameEdit = target_.refusesSameEdit,
            .onlyUpdates = options_.has("updateOnly"),
            .folderPermissions = options_.dirMode,
            .filePermissions = options_.fileMode,
            .openFlags = options_.fileOpenFlags};
  }

  /**
   * git writes every touched file anew. That shows only where other bytes, or another mode, are
   * stored the same. `moves` is sorted.
   */
  void addRewrites(const std::vector<WorkFile>& touched, std::vector<Move>& moves) const {
    if (touched.empty() || options_.disableFilters) return;
    Converter converter(repo_, attributeFiles());
    std::vector<Move> rewrites;
    for (const WorkFile& file : touched) {
      const IndexEntry& entry = *index_.find(file.path);
      if (!isRegularFile(entry.mode) ||
          std::ranges::binary_search(moves, file.path, {}, &Move::path))
        continue;
      const bool isExecutable = file.stat.mode & 0100;
      if (isExecutable == (entry.mode == kModeExecutable) &&
          !converter.of(file.path).changesStoredForm())
        continue;
      Move& move = rewrites.emplace_back(
          Move{.path = file.path, .wanted = entry.content(), .care = Move::Care::overwritesFile});
      if (options_.updatesIndex()) move.entries = {entry};
    }
    std::ranges::move(rewrites, std::back_inserter(moves));
  }

  /** What `removeUntracked` and `removeIgnored` ask for, file by file, and then its folders. */
  std::vector<WorkTreeChange> findStrays() {
    const bool takesUntracked = options_.has("removeUntracked");
    const bool takesIgnored = options_.has("removeIgnored");
    if ((!takesUntracked && !takesIgnored) || options_.has("updateOnly")) return {};
    auto strays = scanWorkTree(repo_, index_, paths_,
                               {.untracked = ScanOptions::Untracked::files,
                                .ignored = takesIgnored,
                                .listsAnyFolder = true,
                                .looksAtSubmodules = false,
                                .root = root_});
    std::map<std::string, bool, std::less<>> areForeign;
    const auto isForeign = [&](std::string_view folder) {
      const auto [known, isNew] = areForeign.try_emplace(std::string(folder));
      if (isNew) known->second = belongsToRepository(repo_, root_ + known->first);
      return known->second;
    };
    std::erase_if(strays, [&](const WorkTreeChange& stray) {
      return !stray.isStray() || (stray.kind == DeltaStatus::untracked && !takesUntracked) ||
             anyFolderOf(stray.path, isForeign);
    });
    return strays;
  }

  /** The checkout may have changed the ignore rules. Only what both old and new ones give goes. */
  void removeStrays(const std::vector<WorkTreeChange>& before, const WorkTreePlan& plan) {
    std::vector<Move> moves;
    for (const WorkTreeChange& stray : findStrays()) {
      if (!std::ranges::binary_search(before, stray.path, {}, &WorkTreeChange::path)) continue;
      const std::string path = stray.path.substr(0, stray.path.find_last_not_of('/') + 1);
      const WorkTreePlan::Step* step = plan.stepAt(path);
      if (step && (step->wanted || step->action == WorkTreePlan::Action::block)) continue;
      moves.push_back({.path = path, .care = Move::Care::overwritesFile});
    }
    Reporter<FileProgress> nobody;
    WorkTreePlan(repo_, index_, std::move(moves), {}, planOptions()).carryOut(nobody);
  }

  bool wants(std::string_view reason) const {
    return std::ranges::any_of(options_.notifyFlags, [&](const std::string& flag) {
      return flag == reason || flag == "all";
    });
  }

  std::string noticesOf(const WorkTreePlan& plan, std::vector<WorkTreeChange> changes) {
    using File = std::optional<PathEntry>;
    std::multimap<std::string, std::string> byPath;
    const auto note = [&](std::string text, const std::string& path, std::array<File, 3> files) {
      if (!wants(text)) return;
      for (const File& file : files) {
        text += file ? " " + hex(writtenIn(repo_.objectFormat(), file->oid)) + ":" +
                           std::to_string(file->mode)
                     : " -";
      }
      byPath.emplace(path, text + '\0' + path + '\0');
    };
    if (wants("untracked") || wants("ignored")) {
      changes = scanWorkTree(repo_, index_, paths_,
                             {.untracked = ScanOptions::Untracked::folders,
                              .ignored = true,
                              .entersIgnored = false,
                              .root = root_});
    }
    for (const auto& [path, kind, mode, oid, isDirty] : changes) {
      const WorkTreePlan::Step* step = plan.stepAt(path);
      const File found = mode ? File({oid, mode}) : std::nullopt;
      if (step && (step->old != step->wanted || step->action == WorkTreePlan::Action::block))
        continue;
      if (const IndexEntry* entry = index_.find(path)) {
        note("dirty", path, {entry->content(), entry->content(), found});
      } else if (kind != DeltaStatus::conflicted) {
        note(kind == DeltaStatus::ignored ? "ignored" : "untracked", path, {{{}, {}, found}});
      }
    }
    for (const WorkTreePlan::Step& step : plan.steps()) {
      const File found =
          step.found ? File({step.found->oid.value_or(Oid{}), step.found->mode}) : std::nullopt;
      const std::array<File, 3> files{step.old, step.wanted, found};
      if (step.action == WorkTreePlan::Action::block) note("conflict", step.path, files);
      if (step.action == WorkTreePlan::Action::write) note("updated", step.path, files);
    }
    std::string notices;
    for (const auto& [path, text] : byPath) notices += text;
    return notices;
  }

  Repo& repo_;
  const CheckoutTarget& target_;
  CheckoutOptions& options_;
  const std::string root_;
  const std::optional<Oid> baseline_;
  Entries elsewhere_;
  Entries& index_;
  const Pathspec paths_;
};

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
  throw Blocked{{nameOf(Code::Conflict), nameOf(Category::Checkout), std::move(message)},
                std::move(paths)};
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

void checkOut(Repo& repo, const CheckoutTarget& target, CheckoutOptions& options,
              Outcome& outcome) {
  Checkout(repo, target, options).run(outcome);
  if (options.updatesIndex() && !target.restores) noteIndexChange(repo, IndexChange::files);
}

Pathspec pathsToOverwrite(const Entries& index, const std::vector<std::string>& paths,
                          bool areNames) {
  std::vector<PathspecItem> items;
  for (uint32_t place = 0; const std::string& path : paths) {
    const bool isName = areNames || (!path.starts_with('!') && index.find(path));
    for (PathspecItem& item : Pathspec::itemsOf({path}, isName)) {
      items.emplace_back(std::move(item)).place = place;
    }
    place++;
  }
  return Pathspec(std::move(items));
}

}  // namespace craggy
