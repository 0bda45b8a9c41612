#include "refs/ref_storage.h"

#include <algorithm>
#include <set>

#include "config/config_values.h"
#include "format/lines.h"
#include "libgit2/owned.h"
#include "odb/object_store.h"
#include "platform/error.h"
#include "refs/file_transaction.h"
#include "refs/ref_files.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

bool isFile(const std::string& path) {
  const platform::FileStamp stamp = platform::stampOf(path);
  return stamp.exists() && !stamp.isDirectory;
}

Identity reflogIdentity(Repo& repo, const std::optional<Identity>& given) {
  Identity who;
  if (given) {
    who = *given;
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

/** Which references are logged, and their lines. */
class Reflogs {
 public:
  explicit Reflogs(Repo& repo) : repo_(repo) {
    const std::string key = "core.logAllRefUpdates";
    const auto isSameLetter = [](char given, char lower) { return (given | 0x20) == lower; };
    logsAll_ = std::ranges::equal(configString(repo, key).value_or(""), std::string_view("always"),
                                  isSameLetter);
    logsUsual_ = logsAll_ || configBool(repo, key).value_or(git_repository_is_bare(repo) == 0);
  }

  bool logs(const std::string& name) const {
    const std::string stored = storedName(repo_, name);
    const bool isUsual = stored == "HEAD" || stored.starts_with("refs/heads/") ||
                         stored.starts_with("refs/remotes/") || stored.starts_with("refs/notes/");
    return logsAll_ || (logsUsual_ && isUsual) || isFile(logPath(repo_, name));
  }

  std::string line(const RefUpdate& update, const Oid& from, const Oid& to) {
    if (who_.empty() || !isSame(update.who, lastGiven_)) {
      who_ = formatIdentity(repo_, reflogIdentity(repo_, update.who));
      lastGiven_ = update.who;
    }
    const std::string message = logMessage(update.message.value_or(""));
    return hex(from) + " " + hex(to) + " " + who_ + (message.empty() ? "" : "\t") + message + "\n";
  }

 private:
  static bool isSame(const std::optional<Identity>& a, const std::optional<Identity>& b) {
    if (!a || !b) return !a && !b;
    return a->name == b->name && a->email == b->email && a->seconds == b->seconds &&
           a->offsetMinutes == b->offsetMinutes;
  }

  Repo& repo_;
  bool logsAll_ = false;
  bool logsUsual_ = false;
  /** Kept, since finding it reads the configuration. */
  std::string who_;
  std::optional<Identity> lastGiven_;
};

class Storing {
 public:
  Storing(Repo& repo, const std::vector<const RefUpdate*>& updates)
      : repo_(repo),
        updates_(updates),
        reflogs_(repo),
        files_(git_repository_commondir(repo), ObjectStore::of(repo).syncs()) {}

  void run(const std::function<bool()>& goesAhead) {
    lock();
    std::vector<std::optional<Ref>> current;
    std::vector<std::string> created;
    for (const RefUpdate* update : updates_) {
      checkCancelled();
      checkCurrent(*update, current.emplace_back(findReference(repo_, update->name)));
      if (!current.back() && !update->deletes()) created.push_back(update->name);
    }
    if (mayBeTakenBack()) files_.lockIfFree(packedPath(repo_));
    checkRoom(repo_, created);
    for (size_t i = 0; i < updates_.size(); i++) plan(*updates_[i], current[i], firstLock_ + i);
    if (!deleted_.empty()) {
      const std::string packed = platform::readFile(packedPath(repo_)).value_or("");
      std::string kept = withoutPacked(packed, deleted_);
      if (kept != packed) files_.write(firstLock_ + updates_.size(), std::move(kept));
    }
    if (goesAhead && !goesAhead()) return;
    if (ObjectStore::of(repo_).syncs()) syncObjects(repo_);
    files_.commit();
  }

 private:
  const RefUpdate* changeOf(const std::string& name) const {
    const auto place = std::ranges::lower_bound(updates_, name, {}, &RefUpdate::name);
    return place != updates_.end() && (*place)->name == name ? *place : nullptr;
  }

  /** In one order for all, so that two transactions cannot each hold what the other waits for. */
  void lock() {
    std::vector<std::string> paths;
    if (!changeOf("HEAD") && reflogs_.logs("HEAD")) {
      headBranch_ = findReference(repo_, "HEAD").value_or(Ref{}).symbolicTarget.value_or("");
      if (changeOf(headBranch_)) paths.push_back(loosePath(repo_, "HEAD"));
    }
    firstLock_ = paths.size();
    std::vector<std::string> names;
    for (const RefUpdate* update : updates_) {
      paths.push_back(loosePath(repo_, names.emplace_back(update->name)));
    }
    // Held even for a loose reference, or git could pack it just before it goes.
    if (std::ranges::any_of(updates_, &RefUpdate::deletes)) paths.push_back(packedPath(repo_));
    nextLogLock_ = paths.size();
    for (const RefUpdate* update : updates_) {
      if (update->renamedFrom) paths.push_back(logPath(repo_, update->name));
    }
    try {
      files_.lock(std::move(paths));
    } catch (const Error& error) {
      // The file `a` leaves no room for even the lock of `a/b`.
      if (error.code == Code::Error) checkRoom(repo_, names);
      throw;
    }
  }

  /**
   * If a second new file finds a folder in its place, the first is removed again. git must not have
   * packed it meanwhile. A deletion holds packed-refs already.
   */
  bool mayBeTakenBack() const {
    if (updates_.size() < 2 || std::ranges::any_of(updates_, &RefUpdate::deletes)) return false;
    int newFiles = 0;
    return std::ranges::any_of(updates_, [&](const RefUpdate* update) {
      return !isFile(loosePath(repo_, update->name)) && ++newFiles == 2;
    });
  }

  void plan(const RefUpdate& update, const std::optional<Ref>& current, size_t lock) {
    if (!current && update.deletes()) return;
    const Oid from = current ? current->oid.value_or(Oid{}) : Oid{};
    if (update.name == headBranch_ && !update.symbolicTarget) {
      const Oid to = update.target.value_or(Oid{});
      files_.appendToLog(0, logPath(repo_, "HEAD"), reflogs_.line(update, from, to));
    }
    if (update.deletes()) {
      deleted_.insert(storedName(repo_, update.name));
      files_.remove(lock);
      files_.removeLog(lock, logPath(repo_, update.name));
      return;
    }
    const bool stays = current && !current->symbolicTarget && current->oid == update.target;
    if (!stays) {
      const auto& symbolic = update.symbolicTarget;
      files_.write(
          lock, (symbolic ? "ref: " + storedName(repo_, *symbolic) : hex(*update.target)) + "\n");
    }
    if (update.renamedFrom) return planMovedLog(update);
    if (stays || !reflogs_.logs(update.name)) return;
    std::optional<Oid> to = update.target;
    if (update.symbolicTarget && update.message) {
      const RefUpdate* target = changeOf(*update.symbolicTarget);
      to = target ? target->target
                  : findReference(repo_, *update.symbolicTarget).value_or(Ref{}).oid;
    }
    if (to) files_.appendToLog(lock, logPath(repo_, update.name), reflogs_.line(update, from, *to));
  }

  void planMovedLog(const RefUpdate& update) {
    const size_t lock = nextLogLock_++;
    const std::string source = logPath(repo_, *update.renamedFrom);
    if (!isFile(source) && !reflogs_.logs(update.name)) return;
    std::string text = isFile(source) ? platform::readFile(source).value_or("") : "";
    if (update.target && !update.name.starts_with(kRenamingFolder))
      text += reflogs_.line(update, *update.target, *update.target);
    files_.write(lock, std::move(text));
  }

  Repo& repo_;
  const std::vector<const RefUpdate*>& updates_;
  Reflogs reflogs_;
  FileTransaction files_;
  /** The branch whose moves go in HEAD's log too. If one does, HEAD has lock 0. */
  std::string headBranch_;
  size_t firstLock_ = 0;
  /** A reflog that is replaced whole has a lock of its own. */
  size_t nextLogLock_ = 0;
  std::set<std::string, std::less<>> deleted_;
};

}  // namespace

void storeInFiles(Repo& repo, const std::vector<const RefUpdate*>& updates,
                  const std::function<bool()>& goesAhead) {
  Storing(repo, updates).run(goesAhead);
}

void checkRoom(Repo& repo, const std::vector<std::string>& sortedNames,
               const std::string& leaving) {
  if (sortedNames.empty()) return;
  const auto refuse = [&](const std::string& name, const std::string& other) {
    if (other == leaving || !isReferenceName(other)) return;
    fail(Code::Exists, Category::Reference, "cannot create '" + name + "': '" + other + "' exists");
  };
  // Loose ones first: git writes a reference into packed-refs before it deletes the file.
  std::set<std::string> freeAbove;
  for (const std::string& name : sortedNames) {
    checkCancelled();
    for (const std::string& below : listLooseNames(repo, name + "/")) refuse(name, below);
    for (size_t slash = name.find('/', 5); slash != name.npos; slash = name.find('/', slash + 1)) {
      const std::string above = name.substr(0, slash);
      if (freeAbove.insert(above).second && findReference(repo, above)) refuse(name, above);
    }
  }
  const std::string& first = sortedNames.front();
  const std::string shared(first.begin(), std::ranges::mismatch(first, sortedNames.back()).in1);
  for (const auto& [below, oid] :
       listPacked(repo, shared.starts_with("refs/") ? shared : "refs/")) {
    for (size_t slash = below.find('/'); slash != below.npos; slash = below.find('/', slash + 1)) {
      const std::string_view name = std::string_view(below).substr(0, slash);
      if (std::binary_search(sortedNames.begin(), sortedNames.end(), name)) {
        refuse(std::string(name), below);
      }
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

std::string logMessage(std::string_view message) {
  std::string line;
  for (const char letter : trimmed(message)) {
    const bool isBlank = trimmed({&letter, 1}).empty();
    if (!isBlank || !line.ends_with(' ')) line += isBlank ? ' ' : letter;
  }
  return line;
}

}  // namespace craggy
