// Making stashes, and the list of them, which is the reflog of refs/stash.

#include "commands/commits.h"
#include "commands/committing.h"
#include "commands/files/stash_snapshot.h"
#include "commands/merging/autostash.h"
#include "commands/merging/rerere.h"
#include "commands/merging/stash_apply.h"
#include "commands/messages.h"
#include "config/config.h"
#include "format/commit_format.h"
#include "format/file_traits.h"
#include "format/lines.h"
#include "history/tree_changes.h"
#include "index/closed_folders.h"
#include "odb/short_ids.h"
#include "refs/given_names.h"
#include "refs/ref_updates.h"
#include "refs/revisions.h"
#include "refs/state_refs.h"
#include "runtime/exports.h"
#include "worktree/head.h"
#include "worktree/staging.h"

namespace craggy {
namespace {

constexpr const char* kStash = "refs/stash";

struct StashOrder {
  std::optional<std::string> message;
  bool includeUntracked = false;
  bool includeIgnored = false;
  bool keepIndex = false;
  Identity author;
  Identity committer;
  /** Then MERGE_AUTOSTASH names it, and it is not in the list. */
  bool isAutomatic = false;
  std::vector<std::string> pathspec;
  bool disablePathspecMatch = false;
  bool staged = false;
  /** As `git stash create`: the commit is made, and nothing else changes. */
  bool onlyCreates = false;

  void describe(auto& field) {
    field("message", message);
    field("includeUntracked", includeUntracked);
    field("includeIgnored", includeIgnored);
    field("keepIndex", keepIndex);
    field("pathspec", pathspec);
    field("disablePathspecMatch", disablePathspecMatch);
    field("staged", staged);
    field("onlyCreates", onlyCreates);
    field("author", author);
    field("committer", committer);
  }
};

/** git stashes even for someone who has not said who they are. */
Identity orStandIn(Repo& repo, Identity who) {
  if (findIdentity(repo, who)) return who;
  who.name = "git stash";
  who.email = "git@stash";
  return who;
}

void pushStash(Repo& repo, const Oid& stash, const std::string& message, const Identity& who) {
  updateReference(
      repo, {.name = kStash, .target = stash, .message = message, .who = who, .forcesLog = true});
}

Oid storeStash(Repo& repo, const ResolvedRef& head, const Snapshot& snapshot,
               const StashOrder& order) {
  const Identity committer = orStandIn(repo, order.committer);
  const auto write = [&](const Oid& tree, const std::vector<std::string>& parents,
                         const std::string& message) {
    const CommitRequest request{.tree = hex(tree),
                                .parents = parents,
                                .author = orStandIn(repo, order.author),
                                .committer = committer,
                                .message = message};
    return writeObject(repo, ObjectType::Commit, formatCommit(repo, request));
  };
  const std::string branch = head.name == "HEAD" ? "(no branch)" : shortBranchName(head.name);
  const std::string place = branch + ": " + abbreviate(repo, *head.oid) + " " +
                            summaryOf(readObject(repo, *head.oid, ObjectType::Commit));
  std::vector<std::string> parents{hex(*head.oid)};
  parents.push_back(hex(write(snapshot.index, parents, "index on " + place + "\n")));
  if (snapshot.untracked) {
    parents.push_back(hex(write(*snapshot.untracked, {}, "untracked files on " + place + "\n")));
  }
  const std::string message =
      order.message ? "On " + branch + ": " + *order.message : "WIP on " + place;
  const Oid stash = write(snapshot.files, parents, message);
  if (order.isAutomatic) setStateRef(repo, "MERGE_AUTOSTASH", stash);
  if (!order.isAutomatic && !order.onlyCreates) pushStash(repo, stash, message, committer);
  return stash;
}

/** As in git, a submodule's change alone is nothing to save. */
bool hasStagedFiles(Repo& repo, const Oid& tree, const Entries& index, const Pathspec& paths) {
  const auto isFile = [](const auto& side) { return side && side->mode != kModeSubmodule; };
  return std::ranges::any_of(stagedChanges(repo, tree, index, paths), [&](const PathChange& each) {
    return isFile(each.old) || isFile(each.now);
  });
}

void saveStaged(Repo& repo, IndexLock& lock, const ResolvedRef& head, const StashOrder& order,
                CheckoutOptions& options, Outcome& outcome) {
  const Oid tree = resolveTree(repo, hex(*head.oid));
  const Oid staged = writeIndexTree(repo, lock.entries());
  if (!hasStagedFiles(repo, tree, lock.entries(), {})) return;
  removeStagedChanges(repo, lock.entries(), tree, options.progress, [&] {
    outcome.oid = storeStash(repo, head, {staged, staged}, order);
  });
  if (order.keepIndex) return;
  resetEntries(repo, lock.entries(), tree);
  lock.commit();
  noteResetToHead(repo, "HEAD", order.committer);
}

Pathspec stashedPaths(Repo& repo, Entries& index, const StashOrder& order) {
  if (order.pathspec.empty()) return {};
  openFolders(repo, index, Pathspec::ofPatterns(order.pathspec, order.disablePathspecMatch));
  Pathspec paths = pathsToOverwrite(index, order.pathspec, order.disablePathspecMatch);
  std::vector<bool> matched(order.pathspec.size(), order.includeUntracked || order.includeIgnored);
  noteMatches(paths, index, matched);
  for (size_t place = 0; place < matched.size(); place++) {
    if (matched[place]) continue;
    fail(Code::NotFound, Category::Stash,
         "'" + order.pathspec[place] + "' matches no tracked file");
  }
  return paths;
}

Outcome stashSave(Repo& repo, const StashOrder& order, CheckoutOptions options) {
  workTreeOf(repo, "a stash");
  const ResolvedRef head = followReference(repo, "HEAD");
  if (!head.oid) fail(Code::UnbornBranch, Category::Stash, "cannot stash before the first commit");
  const Oid tree = resolveTree(repo, hex(*head.oid));
  return attempt([&](Outcome& outcome) {
    IndexLock lock(repo, Extent::cone);
    for (const IndexEntry& entry : lock.entries()) {
      if (!entry.stage && !entry.isIntentToAdd) continue;
      fail(Code::Unmerged, Category::Stash,
           "cannot stash: '" + entry.path +
               (entry.isIntentToAdd ? "' is only marked to be added" : "' is in conflict"));
    }
    if (order.staged) return saveStaged(repo, lock, head, order, options, outcome);
    Entries& index = lock.entries();
    const bool isWhole = order.pathspec.empty();
    const Pathspec paths = stashedPaths(repo, index, order);
    const bool hadStaged = hasStagedFiles(repo, tree, index, paths);
    const Snapshot snapshot =
        takeSnapshot(repo, index, tree, paths, order.includeUntracked, order.includeIgnored);
    const bool hasStaged = order.isAutomatic ? snapshot.index != tree : hadStaged;
    if (!hasStaged && snapshot.files == snapshot.index && !snapshot.hasUntracked) return;
    const auto store = [&] { outcome.oid = storeStash(repo, head, snapshot, order); };
    if (order.onlyCreates) return store();
    const Oid kept = order.keepIndex ? snapshot.index : tree;
    if (!isWhole) {
      // By name, since a pattern means less where the index has a file of that name.
      options.strategy = {"disablePathspecMatch"};
      for (PathChange& change : stagedChanges(repo, kept, index, paths)) {
        options.paths.push_back(std::move(change.path));
      }
    }
    if (isWhole || !options.paths.empty()) {
      CheckoutTarget target{
          .tree = kept, .discardsStaged = true, .keepsIgnored = true, .beforeWriting = store};
      if (isWhole && snapshot.untracked)
        target.untracked = movesOfEmptyFolders(repo, index, kept, order.includeIgnored);
      checkOut(repo, target, options, outcome);
    } else {
      store();
    }
    lock.commit();
    if (isWhole && !order.isAutomatic) noteResetToHead(repo, "HEAD", order.committer);
  });
}

/** Oldest first. */
std::vector<LogEntry> stashLog(Repo& repo) {
  return findReference(repo, kStash) ? readLog(repo, kStash) : std::vector<LogEntry>();
}

/** Each is "old new who\tmessage". */
std::vector<std::string> stashLines(Repo& repo) {
  std::vector<std::string> lines;
  for (const auto& [from, to, who, message] : stashLog(repo)) {
    lines.push_back(hex(from) + " " + hex(to) + " " + who + "\t" + message);
  }
  return lines;
}

/** `which` is a full id, or else a place in the list, where 0 is the newest. */
size_t findStash(const std::vector<LogEntry>& log, const std::string& which) {
  for (size_t age = 0; age < log.size(); age++) {
    const size_t at = log.size() - 1 - age;
    if (which == std::to_string(age) || which == hex(log[at].to)) return at;
  }
  fail(Code::NotFound, Category::Stash, "there is no stash " + which);
}

void stashDrop(Repo& repo, const std::string& which) {
  const std::vector<LogEntry> log = stashLog(repo);
  const size_t at = findStash(log, which);
  dropLogEntry(repo, kStash, at, log[at]);
}

void stashClear(Repo& repo) {
  if (findReference(repo, kStash)) updateReference(repo, {.name = kStash});
}

CommitLinks linksOfStash(Repo& repo, const Oid& stash) {
  CommitLinks links = parseCommit(readObject(repo, stash, ObjectType::Commit));
  if (links.parents.size() < 2)
    fail(Code::Invalid, Category::Stash, hex(stash) + " is not a stash");
  return links;
}

void stashStore(Repo& repo, const Oid& stash, const std::optional<std::string>& message,
                const Identity& who) {
  linksOfStash(repo, stash);
  pushStash(repo, stash, message.value_or("Created via \"git stash store\"."),
            orStandIn(repo, who));
}

/** The two sides of `git stash show`. `untracked` is "none", "too" or "only". */
std::vector<Oid> stashSides(Repo& repo, const std::string& which,
                            std::optional<std::string> untracked) {
  const std::vector<LogEntry> log = stashLog(repo);
  const auto given = parseOid(which);
  const CommitLinks links = linksOfStash(repo, given ? *given : log[findStash(log, which)].to);
  if (!untracked)
    untracked = configBool(repo, "stash.showIncludeUntracked") == true ? "too" : "none";
  const Oid base = resolveTree(repo, hex(links.parents[0]));
  if (untracked == "none" || links.parents.size() < 3)
    return {base, untracked == "only" ? base : links.tree};
  std::vector<TreeUpdate> updates;
  const Oid strays = resolveTree(repo, hex(links.parents[2]));
  if (untracked == "only") return {writeObject(repo, ObjectType::Tree, ""), strays};
  for (const IndexEntry& file : entriesOfTree(repo, strays)) {
    updates.push_back({file.path, file.content()});
  }
  return {base, updateTree(repo, links.tree, updates)};
}

/** git takes that for a failure to restore them, even where the content is the same. */
bool hasUntrackedOnDisk(Repo& repo, const Oid& stash) {
  const std::vector<Oid> parents = parseCommit(readObject(repo, stash, ObjectType::Commit)).parents;
  if (parents.size() < 3) return false;
  const std::string root = workTreeOf(repo, "applying a stash");
  return TreeComparer().findChange(repo, Oid{}, resolveTree(repo, hex(parents[2])),
                                   [&](const FileChange& file) {
                                     const OnDisk there = whatIsAt(root + std::string(file.path));
                                     return there != OnDisk::nothing && there != OnDisk::folder;
                                   });
}

Outcome stashApply(Repo& repo, const std::string& which, std::optional<bool> restoresIndex,
                   bool drops, CheckoutOptions options) {
  const std::vector<LogEntry> log = stashLog(repo);
  const Oid stash = resolveCommit(repo, hex(log[findStash(log, which)].to));
  drops = drops && !hasUntrackedOnDisk(repo, stash);
  return attempt([&](Outcome& outcome) {
    applyStash(repo, stash,
               restoresIndex ? *restoresIndex : configBool(repo, "stash.index") == true, options,
               outcome);
    if (outcome.hasConflict && reuseResolutions(repo)) outcome.conflicts = unmergedEntries(repo);
    if (drops && !outcome.hasConflict) {
      stashDrop(repo, stashLog(repo) == log ? which : hex(stash));
    }
  });
}

/** For a merge or a rebase that has ended, or never began. Gives the index's conflicts. */
Bytes autostashEnd(Repo& repo) {
  const bool waits =
      hasStateFile(repo, "MERGE_HEAD") ||
      (hasStateFile(repo, "SQUASH_MSG") && loadIndex(repo, Extent::cone).hasConflicts());
  if (!waits) restoreAutostash(repo, shelveAutostash(repo));
  return unmergedEntries(repo);
}

}  // namespace

Bytes unmergedEntries(Repo& repo) {
  return formatConflicts(loadIndex(repo, Extent::cone));
}

Outcome makeAutostash(Repo& repo, const Identity& author, const Identity& committer) {
  shelveAutostash(repo);
  return stashSave(
      repo, {.message = "autostash", .author = author, .committer = committer, .isAutomatic = true},
      {});
}

std::optional<Oid> listAutostash(Repo& repo, const std::optional<Oid>& stash,
                                 const std::optional<Identity>& lister) {
  // git may have pruned it.
  if (!stash || !findHeader(repo, *stash)) return std::nullopt;
  const Object commit = readObject(repo, *stash, ObjectType::Commit);
  Identity who;
  for (std::string_view rest = commit.data.view(); const auto field = takeHeaderField(rest);) {
    if (field->name == "committer") who = parseIdentity(field->value);
  }
  pushStash(repo, *stash, "autostash", orStandIn(repo, lister.value_or(who)));
  return stash;
}

std::optional<Oid> shelveAutostash(Repo& repo) {
  const auto named = findStateRef(repo, "MERGE_AUTOSTASH");
  const auto stash = listAutostash(repo, named);
  if (named) removeStateRefs(repo, {"MERGE_AUTOSTASH"});
  return stash;
}

void restoreAutostash(Repo& repo, const std::optional<Oid>& stash) {
  try {
    if (stash) stashApply(repo, hex(*stash), std::nullopt, true, {});
  } catch (const Error&) {
    return;  // The call has done its own work, and the changes are in the list.
  }
}

void registerStashes(Exports& exports) {
  exports.ordered("stashSave", kGiven<stashSave>);
  exports.ordered("stashStore", stashStore);
  exports.ordered("stashClear", stashClear);
  exports.ordered("stashSides", stashSides);
  exports.ordered("stashLines", stashLines);
  exports.ordered("stashApply", stashApply);
  exports.ordered("stashDrop", stashDrop);
  exports.ordered("autostashBegin", makeAutostash);
  exports.ordered("autostashEnd", autostashEnd);
}

}  // namespace craggy
