// Making stashes, and the list of them, which is the reflog of refs/stash.

#include <ctime>
#include <set>

#include "commands/autostash.h"
#include "commands/commits.h"
#include "commands/committing.h"
#include "commands/stash_apply.h"
#include "format/commit_format.h"
#include "format/file_traits.h"
#include "format/lines.h"
#include "history/tree_changes.h"
#include "libgit2/owned.h"
#include "odb/short_ids.h"
#include "refs/ref_updates.h"
#include "refs/revisions.h"
#include "runtime/exports.h"
#include "worktree/head.h"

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
  std::vector<std::string> untrackedPaths;
};

bool isStorable(const std::string& root, const std::string& path) {
  const OnDisk kind = whatIsAt(root + path);
  return (kind == OnDisk::file || kind == OnDisk::link) && !isBeyondLink(root, path);
}

bool isAssumedUnchanged(const git_index_entry* entry) {
  return entry && (entry->flags & GIT_INDEX_ENTRY_VALID) != 0;
}

/** Their edits are in no stash, so the reset must not touch them. git's does, and loses them. */
std::vector<std::string> unstashedFiles(Repo& repo, git_index* index, const Oid& head) {
  std::set<std::string> paths;
  forEachEntry(index, [&](const git_index_entry& entry) {
    if (isAssumedUnchanged(&entry)) paths.emplace(entry.path);
  });
  if (paths.empty()) return {};
  forEachDelta(stagedChanges(repo, head, index, PathMatcher()).get(),
               [&](const git_diff_delta& delta) { paths.erase(delta.old_file.path); });
  return {paths.begin(), paths.end()};
}

/** Files go through the repository's index, for its filters and modes. The caller restores it. */
Snapshot takeSnapshot(Repo& repo, git_index* index, const Oid& head, const StashOrder& order) {
  const std::string root = workTreeOf(repo, "a stash");
  Snapshot snapshot{.index = writeIndexTree(repo, index)};
  ScanOptions scan{.ignored = order.includeIgnored};
  if (order.includeUntracked || order.includeIgnored)
    scan.untracked = ScanOptions::Untracked::files;
  std::vector<std::string> changed;
  for (auto& [path, kind] : scanWorkTree(repo, index, PathMatcher(), scan)) {
    const git_index_entry* entry = git_index_get_bypath(index, path.c_str(), 0);
    if (kind == GIT_DELTA_UNTRACKED || kind == GIT_DELTA_IGNORED) {
      if (isStorable(root, path)) snapshot.untrackedPaths.push_back(std::move(path));
    } else if (!entry || entry->mode != kModeSubmodule || kind != GIT_DELTA_MODIFIED) {
      changed.push_back(std::move(path));
    }
  }
  // The reset overwrites whatever stands at a staged path, even if the scan does not look there.
  forEachDelta(stagedChanges(repo, head, index, PathMatcher()).get(),
               [&](const git_diff_delta& delta) {
                 const char* path = delta.old_file.path;
                 const git_index_entry* entry = git_index_get_bypath(index, path, 0);
                 const bool isUnseen = isAssumedUnchanged(entry) || skipsWorkTree(entry);
                 if (!entry || (isUnseen && isStorable(root, path))) changed.emplace_back(path);
               });
  for (const std::string& path : changed) {
    checkCancelled();
    if (isStorable(root, path)) {
      addFromWorkTree(index, path);
    } else {
      found(git_index_remove(index, path.c_str(), 0));
    }
  }
  snapshot.files = writeIndexTree(repo, index);
  if (scan.untracked == ScanOptions::Untracked::none) return snapshot;
  const auto untracked = newIndex();
  for (const std::string& path : snapshot.untrackedPaths) {
    checkCancelled();
    addFromWorkTree(index, path);
    if (const auto* entry = git_index_get_bypath(index, path.c_str(), 0))
      addEntry(untracked.get(), *entry);
  }
  snapshot.untracked = writeIndexTree(repo, untracked.get());
  return snapshot;
}

/** A file that became a folder, or the reverse, holds untracked files that the reset would remove.
 */
void checkNothingElseIsLost(Repo& repo, const std::string& root, const Oid& head,
                            const Snapshot& snapshot) {
  const auto saved = indexOfTree(repo, snapshot.files);
  std::vector<std::string> places;
  forEachDelta(stagedChanges(repo, head, saved.get(), PathMatcher()).get(),
               [&](const git_diff_delta& delta) {
                 if (delta.status != GIT_DELTA_DELETED) return;
                 std::string path = delta.old_file.path;
                 if (whatIsAt(root + path) == OnDisk::folder) places.push_back(path);
                 for (size_t end = 0; (end = path.rfind('/')) != std::string::npos;) {
                   path.resize(end);
                   if (isStorable(root, path)) places.push_back(path);
                 }
               });
  if (places.empty()) return;
  const std::set<std::string> stashed(snapshot.untrackedPaths.begin(),
                                      snapshot.untrackedPaths.end());
  std::vector<std::string> lost;
  const ScanOptions scan{.untracked = ScanOptions::Untracked::files, .ignored = true};
  for (auto& [path, kind] :
       scanWorkTree(repo, indexOf(repo)->raw(), PathMatcher(places, true), scan)) {
    if (kind != GIT_DELTA_UNTRACKED && kind != GIT_DELTA_IGNORED) continue;
    if (!stashed.contains(path)) lost.push_back(std::move(path));
  }
  if (!lost.empty())
    failBlocked(
        "untracked files would be lost; move them, or save plain ones with `includeUntracked`",
        lost);
}

/** git stashes even for someone who has not said who they are. */
Identity orStandIn(Repo& repo, Identity who) {
  if (findIdentity(repo, who)) return who;
  who.name = "git stash";
  who.email = "git@stash";
  return who;
}

/** The first paragraph, on one line. */
std::string summaryOf(Repo& repo, const Oid& oid) {
  const Object commit = readObject(repo, oid, ObjectType::Commit);
  std::string summary;
  for (std::string_view rest = trimmed(messageIn(commit.data.view())); !rest.empty();) {
    const std::string_view line = trimmed(takeLine(rest));
    if (line.empty()) break;
    summary.append(summary.empty() ? "" : " ").append(line);
  }
  return summary;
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
  const std::string place =
      branch + ": " + abbreviate(repo, *head.oid) + " " + summaryOf(repo, *head.oid);
  std::vector<std::string> parents{hex(*head.oid)};
  parents.push_back(hex(write(snapshot.index, parents, "index on " + place + "\n")));
  if (snapshot.untracked) {
    parents.push_back(hex(write(*snapshot.untracked, {}, "untracked files on " + place + "\n")));
  }
  const std::string message =
      order.message ? "On " + branch + ": " + *order.message : "WIP on " + place;
  const Oid stash = write(snapshot.files, parents, message);
  pushStash(repo, stash, message, committer);
  return stash;
}

Outcome stashSave(Repo& repo, const StashOrder& order, CheckoutOptions options) {
  const std::string root = workTreeOf(repo, "a stash");
  const ResolvedRef head = followReference(repo, "HEAD");
  if (!head.oid) fail(Code::UnbornBranch, Category::Stash, "cannot stash before the first commit");
  const Oid tree = resolveTree(repo, hex(*head.oid));
  return attempt([&](Outcome& outcome) {
    Index& held = *indexOf(repo);
    IndexLock lock(held);
    git_index* index = held.raw();
    forEachEntry(index, [](const git_index_entry& entry) {
      if (git_index_entry_stage(&entry) == 0 && !isIntentToAdd(&entry)) return;
      fail(Code::Unmerged, Category::Stash,
           std::string("cannot stash: '") + entry.path +
               (isIntentToAdd(&entry) ? "' is only marked to be added" : "' is in conflict"));
    });
    const EntriesByPath before = copyEntries(index);
    Snapshot snapshot;
    try {
      snapshot = takeSnapshot(repo, index, tree, order);
    } catch (...) {
      restoreEntries(index, before);
      throw;
    }
    restoreEntries(index, before);
    if (snapshot.index == tree && snapshot.files == tree && snapshot.untrackedPaths.empty()) return;
    checkNothingElseIsLost(repo, root, tree, snapshot);

    outcome.oid = storeStash(repo, head, snapshot, order);
    options.strategy = {"force"};
    options.spared = unstashedFiles(repo, index, tree);
    for (const std::string& path : snapshot.untrackedPaths) removeFromWorkTree(root, path);
    checkOut(repo, {.tree = tree}, options, outcome);
    if (order.keepIndex) checkOut(repo, {.tree = snapshot.index}, options, outcome);
    lock.commit();
    noteResetToHead(repo, "HEAD", order.committer);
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

Outcome stashApply(Repo& repo, const std::string& which, bool restoresIndex, bool drops,
                   CheckoutOptions options) {
  const std::vector<LogEntry> log = stashLog(repo);
  const Oid stash = resolveCommit(repo, hex(log[findStash(log, which)].to));
  drops = drops && !hasUntrackedOnDisk(repo, stash);
  return attempt([&](Outcome& outcome) {
    applyStash(repo, stash, restoresIndex, options, outcome);
    if (drops && !outcome.hasConflict) {
      stashDrop(repo, stashLog(repo) == log ? which : hex(stash));
    }
  });
}

}  // namespace

std::optional<Oid> shelveAutostash(Repo& repo) {
  const std::string file = statePath(repo, "MERGE_AUTOSTASH");
  auto stash = parseOid(trimmed(platform::readFile(file).value_or("")));
  if (!stash) return std::nullopt;
  if (findHeader(repo, *stash)) {
    pushStash(repo, *stash, "autostash", orStandIn(repo, {.seconds = std::time(nullptr)}));
  } else {
    stash.reset();  // git has pruned it.
  }
  platform::removeFile(file);
  return stash;
}

void restoreAutostash(Repo& repo, const std::optional<Oid>& stash) {
  try {
    if (stash) stashApply(repo, hex(*stash), false, true, {});
  } catch (const Error&) {
    return;  // The call has done its own work, and the changes are in the list.
  }
}

void registerStashes(Exports& exports) {
  exports.ordered("stashSave", stashSave);
  exports.ordered("stashLines", stashLines);
  exports.ordered("stashApply", stashApply);
  exports.ordered("stashDrop", stashDrop);
}

}  // namespace craggy
