#include "git/ref_updates.h"

#include <chrono>
#include <functional>
#include <thread>

#include "git/config_values.h"
#include "git/objects.h"
#include "git/worktree_heads.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

constexpr std::chrono::milliseconds kLockPatience{500};

/** Runs `attempt` until another process's short-lived lock is out of its way. */
void retryWhileLocked(const std::function<void()>& attempt) {
  const auto deadline = std::chrono::steady_clock::now() + kLockPatience;
  for (int pause = 1;; pause = std::min(2 * pause, 16)) {
    try {
      return attempt();
    } catch (const Error& error) {
      // A neighbour's deletion prunes the folder that the lock file was about to go in.
      const bool folderVanished = error.code == "GIT_ENOTFOUND" && error.category == "os";
      if (error.code != "GIT_ELOCKED" && !folderVanished) throw;
      if (std::chrono::steady_clock::now() > deadline) throw;
    }
    checkCancelled();
    std::this_thread::sleep_for(std::chrono::milliseconds(pause));
  }
}

/** `a` cannot stand beside `a/b`. */
void checkRoom(Repo& repo, const std::string& name, const std::string& leaving = "") {
  std::vector<Ref> others = listReferences(repo, name + "/*");
  for (size_t slash = name.find('/', 5); slash != std::string::npos;
       slash = name.find('/', slash + 1)) {
    if (auto above = findReference(repo, name.substr(0, slash))) others.push_back(*above);
  }
  for (const Ref& other : others) {
    if (other.name == leaving) continue;
    fail(GIT_EEXISTS, GIT_ERROR_REFERENCE,
         "cannot create '" + name + "': '" + other.name + "' exists");
  }
}

void checkTarget(Repo& repo, const std::string& name, const Oid& target) {
  const git_object_t type = readHeader(repo, target).type;
  if (type == GIT_OBJECT_COMMIT || !(name == "HEAD" || name.starts_with("refs/heads/"))) return;
  fail(GIT_EINVALID, GIT_ERROR_REFERENCE,
       "'" + name + "' must point to a commit, and " + hex(target) + " is a " +
           git_object_type2string(type));
}

void checkCurrent(const RefUpdate& update, const std::optional<Ref>& current) {
  if (current && !update.overwrite) {
    fail(GIT_EEXISTS, GIT_ERROR_REFERENCE, "the reference '" + update.name + "' exists already");
  }
  const Oid actual = current && current->oid ? *current->oid : Oid{};
  if (!update.expected || actual == *update.expected) return;
  const auto place = [](const Oid& oid) {
    return git_oid_is_zero(&oid) ? "absent" : "at " + hex(oid);
  };
  fail(GIT_EMODIFIED, GIT_ERROR_REFERENCE,
       "the reference '" + update.name + "' is " + place(actual) + ", but was expected to be " +
           place(*update.expected));
}

Owned<git_signature> reflogSignature(Repo& repo, const RefUpdate& update) {
  Identity who;
  if (update.who) {
    who = *update.who;
  } else {
    Owned<git_signature> now;
    check(git_signature_now(out(now), "unknown", "unknown"));
    who.seconds = now->when.time;
    who.offsetMinutes = now->when.offset;
  }
  if (repo.settings().identName) who.name = repo.settings().identName;
  if (repo.settings().identEmail) who.email = repo.settings().identEmail;
  if (!findIdentity(repo, who)) who.name = who.email = "unknown";
  return signatureOf(repo, who);
}

void stage(Repo& repo, git_transaction* transaction, const RefUpdate& update) {
  const char* name = update.name.c_str();
  if (!update.target && !update.symbolicTarget) {
    check(git_transaction_remove(transaction, name));
    return;
  }
  const auto who = reflogSignature(repo, update);
  const char* message = update.message ? update.message->c_str() : nullptr;
  if (update.symbolicTarget) {
    const char* target = update.symbolicTarget->c_str();
    check(git_transaction_set_symbolic_target(transaction, name, target, who.get(), message));
    return;
  }
  check(git_transaction_set_target(transaction, name, &*update.target, who.get(), message));
  if (update.continuesLog && check(git_reference_has_log(repo, name)) != 0) {
    Owned<git_reflog> log;
    check(git_reflog_read(out(log), repo, name));
    check(git_reflog_append(log.get(), &*update.target, who.get(), message));
    check(git_transaction_set_reflog(transaction, name, log.get()));
  }
}

void moveLog(Repo& repo, const std::string& from, const std::string& to) {
  if (check(git_reference_has_log(repo, from.c_str())) == 0) return;
  check(git_reflog_rename(repo, from.c_str(), to.c_str()));
}

}  // namespace

void checkReferenceName(const std::string& name) {
  if (isReferenceName(name)) return;
  fail(GIT_EINVALIDSPEC, GIT_ERROR_REFERENCE,
       "'" + name + "' is not a valid reference name; full names look like refs/heads/main");
}

void updateReference(Repo& repo, const RefUpdate& update) {
  const bool deletes = !update.target && !update.symbolicTarget;
  checkReferenceName(update.name);
  if (update.symbolicTarget) checkReferenceName(*update.symbolicTarget);
  if (update.target) checkTarget(repo, update.name, *update.target);
  if (update.name == "HEAD" &&
      (deletes || !update.symbolicTarget.value_or("refs/").starts_with("refs/"))) {
    fail(GIT_EINVALID, GIT_ERROR_REFERENCE, "HEAD must be a commit or point into refs/");
  }
  retryWhileLocked([&] {
    if (!findReference(repo, update.name)) {
      checkCurrent(update, std::nullopt);
      if (deletes) return;
      checkRoom(repo, update.name);
    }
    Owned<git_transaction> transaction;
    check(git_transaction_new(out(transaction), repo));
    check(git_transaction_lock_ref(transaction.get(), update.name.c_str()));
    checkCurrent(update, findReference(repo, update.name));
    stage(repo, transaction.get(), update);
    check(git_transaction_commit(transaction.get()));
  });
  if (deletes) check(git_reflog_delete(repo, update.name.c_str()));
}

void renameReference(Repo& repo, const std::string& from, const std::string& to, bool force,
                     const std::optional<std::string>& message) {
  const Ref old = readReference(repo, from);
  checkReferenceName(to);
  if (from == to) return;
  if (from == "HEAD") fail(GIT_EINVALID, GIT_ERROR_REFERENCE, "HEAD cannot be renamed");
  RefUpdate create{.name = to,
                   .symbolicTarget = old.symbolicTarget,
                   .overwrite = force,
                   .message = message,
                   .continuesLog = true};
  if (!old.symbolicTarget) create.target = old.oid;
  if (create.target) checkTarget(repo, to, *create.target);
  checkCurrent(create, findReference(repo, to));
  checkRoom(repo, to, from);

  // When one name is inside the other, a third holds the target and the log in between.
  if (to.starts_with(from + "/") || from.starts_with(to + "/")) {
    const std::string between = "refs/renaming/" + hex(old.oid.value_or(Oid{}));
    RefUpdate hold = create;
    hold.name = between;
    hold.overwrite = true;
    updateReference(repo, hold);
    moveLog(repo, from, between);
    updateReference(repo, {.name = from, .expected = old.oid});
    moveLog(repo, between, to);
    updateReference(repo, create);
    updateReference(repo, {.name = between});
  } else {
    moveLog(repo, from, to);
    try {
      updateReference(repo, create);
    } catch (...) {
      moveLog(repo, to, from);
      throw;
    }
    updateReference(repo, {.name = from, .expected = old.oid});
  }
  for (const auto& worktree : worktreesOn(repo, from)) {
    Owned<git_reference> head;
    git_repository* handle = worktree ? worktree.get() : repo;
    check(git_reference_symbolic_create(out(head), handle, "HEAD", to.c_str(), 1,
                                        message ? message->c_str() : nullptr));
  }
}

}  // namespace craggy
