#include "git/ref_updates.h"

#include <chrono>
#include <functional>
#include <thread>

#include "git/config_values.h"
#include "git/lines.h"
#include "git/objects.h"
#include "git/ref_files.h"
#include "git/worktree_heads.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

constexpr std::chrono::milliseconds kLockPatience{1000};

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

Identity reflogIdentity(Repo& repo, const RefUpdate& update) {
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
  if (!who.fallbackEmail) who.fallbackEmail = "unknown";
  if (!findIdentity(repo, who)) who.name = "unknown";
  return who;
}

/** One line with single spaces, as git logs it. libgit2 lets a late line break through. */
std::string logLine(std::string_view message) {
  std::string line;
  for (const char letter : trimmed(message)) {
    const bool isBlank = trimmed({&letter, 1}).empty();
    if (!isBlank || !line.ends_with(' ')) line += isBlank ? ' ' : letter;
  }
  return line;
}

void stage(Repo& repo, git_transaction* transaction, const RefUpdate& update) {
  const char* name = update.name.c_str();
  const auto who = signatureOf(repo, reflogIdentity(repo, update));
  const std::string line = logLine(update.message.value_or(""));
  const char* message = line.empty() ? nullptr : line.c_str();
  if (update.symbolicTarget) {
    const char* target = update.symbolicTarget->c_str();
    check(git_transaction_set_symbolic_target(transaction, name, target, who.get(), message));
    return;
  }
  check(git_transaction_set_target(transaction, name, &*update.target, who.get(), message));
}

/** The update that gives a name the value of `ref`, or deletes it if there is none. */
RefUpdate copyOf(const std::optional<Ref>& ref, const std::string& name) {
  RefUpdate update{.name = name};
  if (ref) update.symbolicTarget = ref->symbolicTarget;
  if (ref && !ref->symbolicTarget) update.target = ref->oid;
  return update;
}

/**
 * The new name exists before the old one goes, so that the commits are never unreachable. Says
 * whether a reflog came along.
 */
bool transfer(Repo& repo, const Ref& from, const RefUpdate& create) {
  // Undoing needs this lock too, so a stale one must stop us before anything has changed.
  retryWhileLocked([&] { lockPackedReferences(repo); });
  const auto replaced = findReference(repo, create.name);
  updateReference(repo, create);
  bool hasLog = false;
  try {
    hasLog = moveReflog(repo, from.name, create.name);
    updateReference(repo, {.name = from.name, .expected = from.oid});
  } catch (...) {
    if (hasLog) moveReflog(repo, create.name, from.name);
    updateReference(repo, copyOf(replaced, create.name));
    throw;
  }
  return hasLog;
}

}  // namespace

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
    if (deletes) return deleteReferenceFiles(repo, update.name);
    stage(repo, transaction.get(), update);
    check(git_transaction_commit(transaction.get()));
  });
  if (deletes) pruneReferenceFolders(repo, update.name);
}

void renameReference(Repo& repo, const std::string& from, const std::string& to, bool force,
                     const std::optional<std::string>& message) {
  Ref old = readReference(repo, from);
  checkReferenceName(to);
  if (from == to) return;
  if (from == "HEAD") fail(GIT_EINVALID, GIT_ERROR_REFERENCE, "HEAD cannot be renamed");
  RefUpdate create = copyOf(old, to);
  create.overwrite = force;
  create.message = message;
  if (create.target) checkTarget(repo, to, *create.target);
  checkCurrent(create, findReference(repo, to));
  checkRoom(repo, to, from);

  // When one name is inside the other, a third holds the target and the log in between.
  if (to.starts_with(from + "/") || from.starts_with(to + "/")) {
    const std::string between = "refs/renaming/" + hex(old.oid.value_or(Oid{}));
    transfer(repo, old, copyOf(old, between));
    old.name = between;
  }
  const std::string line = logLine(message.value_or(""));
  if (transfer(repo, old, create) && create.target) {
    const std::string id = hex(*create.target) + " ";
    const std::string who = formatIdentity(repo, reflogIdentity(repo, create));
    appendToReflog(repo, to, id + id + who + (line.empty() ? "" : "\t") + line + "\n");
  }
  for (const auto& worktree : worktreesOn(repo, from)) {
    Owned<git_reference> head;
    git_repository* handle = worktree ? worktree.get() : repo;
    check(git_reference_symbolic_create(out(head), handle, "HEAD", to.c_str(), 1,
                                        line.empty() ? nullptr : line.c_str()));
  }
}

}  // namespace craggy
