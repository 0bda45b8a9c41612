#include "refs/ref_transaction.h"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "config/config.h"
#include "format/glob.h"
#include "format/lines.h"
#include "libgit2/helpers.h"
#include "odb/object_store.h"
#include "platform/error.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

Identity reflogIdentity(Repo& repo, const std::optional<Identity>& given) {
  Identity who;
  if (given) {
    who = *given;
  } else {
    const Moment now = currentMoment();
    who.seconds = now.seconds;
    who.offsetMinutes = now.offsetMinutes;
  }
  if (repo.settings().identName) who.name = repo.settings().identName;
  if (repo.settings().identEmail) who.email = repo.settings().identEmail;
  Identity named = who;
  named.name = "unknown";
  if (!findIdentity(repo, named)) who.email = who.fallbackEmail.value_or("unknown");
  if (!findIdentity(repo, who)) who.name = "unknown";
  return who;
}

struct SyncedPacks {
  std::set<std::string> names;
};

/** libgit2 syncs each loose object and its folder. This does the rest, whoever wrote the packs. */
void syncObjects(Repo& repo) {
  const std::string objects = ObjectStore::of(repo).objectsDirs().front();
  std::set<std::string>& synced = repo.local<SyncedPacks>().names;
  std::set<std::string> present;
  for (std::string& name : platform::listDirectory(objects + "pack")) {
    if (!name.starts_with("pack-")) continue;
    if (!synced.contains(name)) platform::syncPath((objects + "pack/").append(name));
    present.insert(std::move(name));
  }
  if (present != synced) platform::syncPath(objects + "pack");
  synced = std::move(present);
  platform::syncPath(objects);
}

/** One line with single spaces, as git writes it. */
std::string logMessage(std::string_view message) {
  std::string line;
  for (const char letter : trimmed(message)) {
    const bool isBlank = trimmed({&letter, 1}).empty();
    if (!isBlank || !line.ends_with(' ')) line += isBlank ? ' ' : letter;
  }
  return line;
}

std::vector<Ref> referencesBelow(Repo& repo, const std::string& name) {
  if (!namesWorktree(name)) return listReferences(repo, name + "/*");
  const RefPlace place = placeOf(repo.location(), name);
  if (!place.name.starts_with("refs/")) return {};
  return openRefStore(locationAt(repo, place.gitDir))->list(place.name + "/");
}

/** Which references are logged, and their entries. */
class Reflogs {
 public:
  Reflogs(Repo& repo, RefStore& store) : repo_(repo), store_(store) {
    logsAll_ = logsAllReferences(repo);
    logsUsual_ =
        logsAll_ || configBool(repo, "core.logAllRefUpdates").value_or(repo.workTree().has_value());
  }

  bool logs(const std::string& name) const {
    const std::string stored = storedName(repo_, name);
    const bool isUsual = placeOf(repo_.location(), stored).name == "HEAD" ||
                         stored.starts_with("refs/heads/") || stored.starts_with("refs/remotes/") ||
                         stored.starts_with("refs/notes/");
    return store_.keepsLogs() && (logsAll_ || (logsUsual_ && isUsual) || store_.hasLog(stored));
  }

  LogEntry entry(const RefUpdate& update, const Oid& from, const Oid& to) {
    if (who_.empty() || !isSame(update.who, lastGiven_)) {
      who_ = formatIdentity(repo_, reflogIdentity(repo_, update.who));
      lastGiven_ = update.who;
    }
    const ObjectFormat format = repo_.objectFormat();
    return {writtenIn(format, from), writtenIn(format, to), who_,
            logMessage(update.message.value_or(""))};
  }

 private:
  static bool isSame(const std::optional<Identity>& a, const std::optional<Identity>& b) {
    if (!a || !b) return !a && !b;
    return a->name == b->name && a->email == b->email && a->seconds == b->seconds &&
           a->offsetMinutes == b->offsetMinutes;
  }

  Repo& repo_;
  RefStore& store_;
  bool logsAll_ = false;
  bool logsUsual_ = false;
  /** Kept, since finding it reads the configuration. */
  std::string who_;
  std::optional<Identity> lastGiven_;
};

class Storing {
 public:
  Storing(Repo& repo, RefStore& store, const std::vector<RefUpdate>& updates)
      : repo_(repo), store_(store), reflogs_(repo, store) {
    for (const RefUpdate& update : updates) updates_.emplace(update.name, &update);
    if (!updates_.contains("HEAD") && reflogs_.logs("HEAD")) {
      const auto branch = findReference(repo, "HEAD").value_or(Ref{}).symbolicTarget;
      if (branch && updates_.contains(*branch)) updates_.emplace("HEAD", nullptr);
    }
  }

  void run(const std::function<bool()>& goesAhead) {
    std::vector<RefWrite> writes;
    std::vector<std::string> names;
    for (const auto& [name, update] : updates_) {
      writes.push_back(
          {storedName(repo_, names.emplace_back(name)), update && update->deletes(),
           update && (update->renamedFrom || (update->wholeLog && !update->wholeLog->empty())),
           update && update->isInitial});
    }
    const WriteRules rules = writeRulesOf(repo_);
    bool isLocked = false;
    try {
      store_.commit(writes, rules, [&] {
        const bool isFirst = !std::exchange(isLocked, true);
        decide(writes);
        if (isFirst && goesAhead && !goesAhead()) return false;
        if (rules.syncs) syncObjects(repo_);
        return true;
      });
    } catch (const Error& error) {
      // The file `a` leaves no room for even the lock of `a/b`.
      if (!isLocked && error.code == Code::Error) checkRoom(repo_, names);
      throw;
    }
  }

 private:
  void decide(std::vector<RefWrite>& writes) {
    std::vector<std::string> created;
    auto write = writes.begin();
    for (const auto& [name, update] : updates_) {
      checkCancelled();
      const std::optional<Ref> current = findReference(repo_, std::string(name));
      if (update) {
        checkCurrent(*update, current);
        if (!current && !update->deletes()) created.push_back(update->name);
        plan(*update, current, *write);
      } else if (current) {
        planHeadLog(*current, *write);
      }
      ++write;
    }
    // With no other reference there is nothing to be in the way.
    if (!std::ranges::any_of(writes, &RefWrite::isInitial) || !store_.list("refs/").empty())
      checkRoom(repo_, created);
  }

  const RefUpdate* changeOf(const std::string& name) const {
    const auto found = updates_.find(name);
    return found == updates_.end() ? nullptr : found->second;
  }

  /** The moves of the branch that HEAD is on go in its log too. */
  void planHeadLog(const Ref& head, RefWrite& write) {
    const RefUpdate* update = changeOf(head.symbolicTarget.value_or(""));
    if (!update || update->symbolicTarget || update->wholeLog || (!head.oid && update->deletes()))
      return;
    write.log = {reflogs_.entry(*update, head.oid.value_or(Oid{}), update->target.value_or(Oid{}))};
  }

  void plan(const RefUpdate& update, const std::optional<Ref>& current, RefWrite& write) {
    if (update.deletes()) {
      write.deletes = current.has_value();
      return;
    }
    const bool stays = current && !current->symbolicTarget && current->oid == update.target;
    if (update.symbolicTarget) {
      write.symbolicTarget = storedName(repo_, *update.symbolicTarget);
    } else if (!stays) {
      write.oid = update.target;
    }
    if (update.wholeLog) return static_cast<void>(write.log = *update.wholeLog);
    if (update.renamedFrom) return planMovedLog(update, *update.renamedFrom, write);
    if (stays || !(update.forcesLog || reflogs_.logs(update.name))) return;
    std::optional<Oid> to = update.target;
    bool followsRename = false;
    if (update.symbolicTarget && update.message) {
      const RefUpdate* target = changeOf(*update.symbolicTarget);
      followsRename = target && target->renamedFrom;
      to = target ? target->target
                  : findReference(repo_, *update.symbolicTarget).value_or(Ref{}).oid;
    }
    const Oid from = current ? current->oid.value_or(Oid{}) : Oid{};
    if (!to) return;
    if (followsRename && !isZero(from)) return logGoingAndComing(update, *to, write);
    write.log = {reflogs_.entry(update, from, *to)};
  }

  /** How git logs a rename for HEAD, and in a reftable for the reference itself too. */
  void logGoingAndComing(const RefUpdate& update, const Oid& oid, RefWrite& write) {
    write.log.push_back(reflogs_.entry(update, oid, Oid{}));
    write.log.push_back(reflogs_.entry(update, Oid{}, oid));
  }

  void planMovedLog(const RefUpdate& update, const std::string& source, RefWrite& write) {
    write.replacesLog = hasLog(repo_, source) || reflogs_.logs(update.name);
    if (!write.replacesLog) return;
    write.log = readLog(repo_, source);
    if (!update.target || update.name.starts_with(kRenamingFolder)) return;
    if (repo_.location().usesReftable) return logGoingAndComing(update, *update.target, write);
    write.log.push_back(reflogs_.entry(update, *update.target, *update.target));
  }

  Repo& repo_;
  RefStore& store_;
  Reflogs reflogs_;
  /** By name. Null stands for a HEAD that is only logged. */
  std::map<std::string_view, const RefUpdate*> updates_;
};

}  // namespace

void storeUpdates(Repo& repo, RefStore& store, const std::vector<RefUpdate>& updates,
                  const std::function<bool()>& goesAhead) {
  Storing(repo, store, updates).run(goesAhead);
}

void followRename(Repo& repo, const Location& worktree, const std::string& from,
                  const RefUpdate& renamed) {
  const std::unique_ptr<RefStore> store = openRefStore(worktree);
  std::vector<RefWrite> writes{{.name = "HEAD"}};
  store->commit(writes, writeRulesOf(repo), [&] {
    writes[0].symbolicTarget = renamed.name;
    if (Reflogs reflogs(repo, *store); renamed.target && reflogs.logs("HEAD")) {
      writes[0].log = {reflogs.entry(renamed, Oid{}, *renamed.target)};
    }
    return store->read("HEAD").value_or(Ref{}).symbolicTarget == from;
  });
}

void checkRoom(Repo& repo, const std::vector<std::string>& names, const std::string& leaving) {
  const auto refuse = [&](const std::string& name, const std::string& other) {
    if (other == leaving) return;
    fail(Code::Exists, Category::Reference, "cannot create '" + name + "': '" + other + "' exists");
  };
  std::set<std::string> freeAbove;
  for (const std::string& name : names) {
    checkCancelled();
    for (const Ref& below : referencesBelow(repo, name)) refuse(name, below.name);
    for (size_t slash = name.find('/', 5); slash != name.npos; slash = name.find('/', slash + 1)) {
      const std::string above = name.substr(0, slash);
      if (freeAbove.insert(above).second && findReference(repo, above)) refuse(name, above);
    }
  }
}

void checkCurrent(const RefUpdate& update, const std::optional<Ref>& current) {
  if (current && !update.overwrite) {
    fail(Code::Exists, Category::Reference, "the reference '" + update.name + "' exists already");
  }
  const Oid actual = current && current->oid ? *current->oid : Oid{};
  if (!update.expected || actual == *update.expected) return;
  const auto place = [](const Oid& oid) { return isZero(oid) ? "absent" : "at " + hex(oid); };
  fail(Code::Modified, Category::Reference,
       "the reference '" + update.name + "' is " + place(actual) + ", but was expected to be " +
           place(*update.expected));
}

bool logsAllReferences(Repo& repo) {
  return foldCase(configString(repo, "core.logAllRefUpdates").value_or("")) == "always";
}

}  // namespace craggy
