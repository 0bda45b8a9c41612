#include "refs/ref_updates.h"

#include <algorithm>
#include <exception>
#include <functional>
#include <unordered_set>
#include <utility>

#include "config/config.h"
#include "config/variables.h"
#include "format/glob.h"
#include "odb/objects.h"
#include "odb/promises.h"
#include "platform/macos.h"
#include "platform/platform.h"
#include "refs/frozen_refs.h"
#include "refs/late_targets.h"
#include "refs/ref_backend.h"
#include "refs/ref_transaction.h"
#include "refs/transaction_hook.h"
#include "refs/worktree_heads.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

bool isHead(Repo& repo, const std::string& name) {
  return name.ends_with("HEAD") && placeOf(repo.location(), name).name == "HEAD";
}

void checkTarget(Repo& repo, const std::string& name, const Oid& target) {
  const auto header = findHeader(repo, target);
  const auto known = header ? header->type : promisedType(repo, target);
  if (!known) {
    fail(Code::NotFound, Category::Odb,
         "cannot point '" + name + "' to " + hex(target) + ": it is not in the repository");
  }
  const ObjectType type = *known;
  if (type == ObjectType::Commit || !(isHead(repo, name) || name.starts_with("refs/heads/")))
    return;
  fail(Code::Invalid, Category::Reference,
       "'" + name + "' must point to a commit, and " + hex(target) + " is a " + nameOf(type));
}

void checkTargets(Repo& repo, const std::vector<RefUpdate>& updates) {
  for (const RefUpdate& update : updates) {
    if (update.target) checkTarget(repo, update.name, *update.target);
  }
}

void checkUpdate(Repo& repo, const RefUpdate& update, bool hasItsTarget) {
  if (!canHaveReference(repo, update.name)) checkReferenceName(update.name);
  if (update.symbolicTarget) checkReferenceName(*update.symbolicTarget);
  if (update.target && hasItsTarget) checkTarget(repo, update.name, *update.target);
  if (isHead(repo, update.name) &&
      (update.deletes() || !update.symbolicTarget.value_or("refs/").starts_with("refs/"))) {
    fail(Code::Invalid, Category::Reference, "HEAD must be a commit or point into refs/");
  }
}

void checkApart(const std::vector<RefUpdate>& updates) {
  std::unordered_set<std::string_view> names;
  for (const RefUpdate& update : updates) {
    if (names.insert(update.name).second) continue;
    fail(Code::Invalid, Category::Reference, "the transaction changes '" + update.name + "' twice");
  }
  for (const RefUpdate& update : updates) {
    const std::string_view name = update.name;
    for (size_t slash = name.find('/'); slash != name.npos; slash = name.find('/', slash + 1)) {
      if (!names.contains(name.substr(0, slash))) continue;
      fail(Code::Exists, Category::Reference,
           "one transaction cannot change both '" + update.name.substr(0, slash) + "' and '" +
               update.name + "'");
    }
  }
}

bool mayShareFile(Repo& repo, const std::string& from, const std::string& to) {
  if (!foldsReferenceCase(repo)) return false;
  if (foldCase(from) == foldCase(to)) return true;
  if (platform::isAscii(from) || platform::isAscii(to)) return false;
  // Beyond ASCII only the file system knows. Where there is no file, they may still share a lock.
  const std::string& root = repo.commonDir();
  return !findReference(repo, to) ||
         (platform::stampOf(root + to).exists() &&
          platform::stampOf(root + to) == platform::stampOf(root + from));
}

/** The update that gives `name` the value and the reflog of `ref`. */
RefUpdate successorOf(const Ref& ref, const std::string& name) {
  RefUpdate update{.name = name, .symbolicTarget = ref.symbolicTarget, .renamedFrom = ref.name};
  if (!ref.symbolicTarget) update.target = ref.oid;
  return update;
}

}  // namespace

void updateReferences(Repo& repo, const std::vector<RefUpdate>& updates) {
  updateReferences(repo, updates, {});
}

void updateReferences(Repo& repo, const std::vector<RefUpdate>& updates,
                      const std::function<bool()>& bringTargets) {
  if (updates.empty()) return;
  checkNotFrozen(repo);
  const auto namesThisWorktree = [&](const RefUpdate& update) {
    return namesWorktree(update.name) &&
           placeOf(repo.location(), update.name).gitDir == repo.gitDir();
  };
  if (std::ranges::any_of(updates, namesThisWorktree)) {
    // No reference may go by two names in one transaction.
    std::vector<RefUpdate> plain = updates;
    for (RefUpdate& update : plain) {
      if (namesThisWorktree(update)) update.name = placeOf(repo.location(), update.name).name;
    }
    return updateReferences(repo, plain, bringTargets);
  }
  for (const RefUpdate& update : updates) {
    checkCancelled();
    checkUpdate(repo, update, !bringTargets);
  }
  checkApart(updates);
  const auto backend = hasBackend(repo) ? backendStoreOver(refsOf(repo)) : nullptr;
  underTransactionHook(repo, updates, [&](const auto& onPrepared) {
    storeUpdates(repo, backend ? *backend : refsOf(repo), updates, [&] {
      if (bringTargets && !bringTargets()) return false;
      if (bringTargets) checkTargets(repo, updates);
      onPrepared();
      return true;
    });
  });
}

std::string reflogAction(std::string usual) {
  return givenVariable("GIT_REFLOG_ACTION").value_or(std::move(usual));
}

bool foldsReferenceCase(Repo& repo) {
  return !repo.location().usesReftable && configBool(repo, "core.ignoreCase").value_or(false);
}

void renameReference(Repo& repo, const std::string& from, const std::string& to, bool force,
                     const std::optional<std::string>& message, const Identity& who) {
  Ref old = readReference(repo, from);
  checkReferenceName(to);
  if (from == to) return;
  if (isHead(repo, from)) fail(Code::Invalid, Category::Reference, "HEAD cannot be renamed");
  if (const auto use = pendingUseOf(repo, from, {.onlyDetached = true})) {
    fail(Code::Error, Category::Reference, "cannot rename '" + from + "': it is " + *use);
  }
  const auto worktrees = worktreesOn(repo, from);

  // When one name is in the other's way, a third holds the target and the log in between.
  const bool isRespelled = mayShareFile(repo, from, to);
  if (isRespelled || to.starts_with(from + "/") || from.starts_with(to + "/")) {
    if (old.oid) checkTarget(repo, to, *old.oid);
    checkRoom(repo, {to}, from);
    // A listing below `to` would show the other spelling's folder as its own.
    if (isRespelled && std::ranges::count(listReferences(repo, {}), to, &Ref::name)) {
      fail(Code::Exists, Category::Reference, "the reference '" + to + "' exists already");
    }
    const std::string between = std::string(kRenamingFolder) + hex(old.oid.value_or(Oid{}));
    updateReferences(repo, {successorOf(old, between),
                            {.name = from, .expected = old.oid, .message = message, .who = who}});
    old.name = between;
  }
  std::vector<RefUpdate> updates{successorOf(old, to), {.name = old.name, .expected = old.oid}};
  updates[0].overwrite = force;
  updates[0].message = message;
  updates[0].who = who;
  if (!worktrees.empty() && worktrees[0].path == repo.gitDir()) {
    updates.push_back({.name = "HEAD", .symbolicTarget = to, .message = message, .who = who});
  }
  updateReferences(repo, updates);
  // One HEAD that is locked must not leave the others on a branch that is gone.
  std::exception_ptr failure;
  for (const Location& worktree : worktrees) {
    try {
      if (worktree.path != repo.gitDir()) followRename(repo, worktree, from, updates[0]);
    } catch (const Error&) {
      if (!failure) failure = std::current_exception();
    }
  }
  if (failure) std::rethrow_exception(failure);
}

void dropLogEntry(Repo& repo, const std::string& name, size_t place, const LogEntry& entry) {
  checkNotFrozen(repo);
  std::vector<RefWrite> writes{
      {.name = storedName(repo, name), .deletes = true, .replacesLog = true}};
  const auto decide = [&] {
    RefWrite& write = writes[0];
    write.log = readLog(repo, name);
    if (place >= write.log.size() || write.log[place].to != entry.to ||
        write.log[place].who != entry.who) {
      fail(Code::Modified, Category::Reference,
           "another process changed the log of '" + name + "' meanwhile");
    }
    write.log.erase(write.log.begin() + static_cast<std::ptrdiff_t>(place));
    write.deletes = write.log.empty();
    Oid previous = zeroOid(repo.objectFormat());
    for (LogEntry& kept : write.log) kept.from = std::exchange(previous, kept.to);
    if (!write.deletes && place == write.log.size()) write.oid = previous;
  };
  const auto store = [&](const std::function<void()>& onPrepared) {
    refsOf(repo).commit(writes, writeRulesOf(repo), [&] {
      decide();
      onPrepared();
      return true;
    });
  };
  // In git only the deletion is a transaction.
  if (readLog(repo, name).size() > 1) return store([] {});
  underTransactionHook(repo, {{.name = name, .expected = entry.to}}, store);
}

}  // namespace craggy
