// Making stashes, and the list of them, which is the reflog of refs/stash.

#include "commands/commits.h"
#include "commands/committing.h"
#include "commands/merging/autostash.h"
#include "commands/merging/rerere.h"
#include "commands/merging/stash_apply.h"
#include "commands/messages.h"
#include "config/config.h"
#include "format/commit_format.h"
#include "format/file_traits.h"
#include "format/lines.h"
#include "history/tree_changes.h"
#include "odb/short_ids.h"
#include "refs/ref_updates.h"
#include "refs/revisions.h"
#include "refs/state_refs.h"
#include "runtime/exports.h"
#include "worktree/head.h"
#include "worktree/scan.h"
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

  void describe(auto& field) {
    field("message", message);
    field("includeUntracked", includeUntracked);
    field("includeIgnored", includeIgnored);
    field("keepIndex", keepIndex);
    field("author", author);
    field("committer", committer);
  }
};

struct Snapshot {
  Oid index{};
  Oid files{};
  std::optional<Oid> untracked;
  bool hasUntracked = false;
};

/** Stages all that the stash is to hold, so that every file which then goes is a stored one. */
Snapshot takeSnapshot(Repo& repo, Entries& index, const Oid& head, const StashOrder& order) {
  const std::string root = workTreeOf(repo, "a stash");
  Snapshot snapshot{.index = writeIndexTree(repo, index)};
  ScanOptions scan{.ignored = order.includeIgnored, .looksAtSubmodules = false};
  if (order.includeUntracked || order.includeIgnored)
    scan.untracked = ScanOptions::Untracked::files;
  std::vector<std::string> changed;
  std::vector<std::string> untracked;
  for (WorkTreeChange& change : scanWorkTree(repo, index, {}, scan)) {
    // Another repository stays where it is.
    if (change.mode == kModeTree) continue;
    (change.isStray() ? untracked : changed).push_back(std::move(change.path));
  }
  std::set<std::string> onlyStaged;
  // The reset overwrites whatever stands at a staged path, even if the scan does not look there.
  for (const auto& [path, old, now] : stagedChanges(repo, head, index)) {
    const IndexEntry* entry = index.find(path);
    const OnDisk kind = whatIsAt(root + path);
    if ((!entry || entry->isUnwatched()) && (kind == OnDisk::file || kind == OnDisk::link)) {
      changed.push_back(path);
    }
    // As in git, a new file that was staged and then deleted is stashed as it was staged.
    const auto isFile = [&](std::string_view above) {
      const OnDisk there = whatIsAt(root + std::string(above));
      return there != OnDisk::nothing && there != OnDisk::folder;
    };
    if (!old && kind == OnDisk::nothing && !anyFolderOf(path, isFile)) onlyStaged.insert(path);
  }
  std::erase_if(changed, [&](const std::string& path) { return onlyStaged.contains(path); });
  stageFiles(repo, index, changed);
  snapshot.files = writeIndexTree(repo, index);
  if (scan.untracked == ScanOptions::Untracked::none) return snapshot;
  stageFiles(repo, index, untracked);
  std::vector<IndexEntry> entries;
  for (const std::string& path : untracked) {
    // With core.ignoreCase it was staged in the spelling of a tracked folder.
    const IndexEntry* entry = index.find(index.respelled(path));
    if (entry) entries.emplace_back(*entry).path = path;
  }
  snapshot.hasUntracked = !entries.empty();
  snapshot.untracked = writeIndexTree(repo, Entries(std::move(entries)));
  return snapshot;
}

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
  if (!order.isAutomatic) pushStash(repo, stash, message, committer);
  return stash;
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
    const Snapshot snapshot = takeSnapshot(repo, lock.entries(), tree, order);
    if (snapshot.index == tree && snapshot.files == tree && !snapshot.hasUntracked) return;
    checkOut(repo,
             {.tree = order.keepIndex ? snapshot.index : tree,
              .discardsStaged = true,
              .keepsIgnored = true,
              .beforeWriting = [&] { outcome.oid = storeStash(repo, head, snapshot, order); }},
             options, outcome);
    lock.commit();
    if (!order.isAutomatic) noteResetToHead(repo, "HEAD", order.committer);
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
  if (!hasStateFile(repo, "MERGE_HEAD")) restoreAutostash(repo, shelveAutostash(repo));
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

std::optional<Oid> listAutostash(Repo& repo, const std::optional<Oid>& stash) {
  // git may have pruned it.
  if (!stash || !findHeader(repo, *stash)) return std::nullopt;
  const Object commit = readObject(repo, *stash, ObjectType::Commit);
  Identity who;
  for (std::string_view rest = commit.data.view(); const auto field = takeHeaderField(rest);) {
    if (field->name == "committer") who = parseIdentity(field->value);
  }
  pushStash(repo, *stash, "autostash", orStandIn(repo, who));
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
  exports.ordered("stashSave", stashSave);
  exports.ordered("stashLines", stashLines);
  exports.ordered("stashApply", stashApply);
  exports.ordered("stashDrop", stashDrop);
  exports.ordered("autostashBegin", makeAutostash);
  exports.ordered("autostashEnd", autostashEnd);
}

}  // namespace craggy
