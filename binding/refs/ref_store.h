// What a way of keeping references must do. Namespaces, the rules for names and targets, and the
// choice of what is logged are the same for every store, and so are above this interface.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "config/reader.h"
#include "config/watched_files.h"
#include "format/ref.h"
#include "runtime/location.h"

namespace craggy {

struct LogEntry {
  Oid from{};
  Oid to{};
  /** `Name <email> seconds +hhmm` */
  std::string who;
  /** One line, which may be empty. */
  std::string message;

  bool operator==(const LogEntry&) const = default;
};

/** One reference's part in `RefStore::commit`. With only a name, it is held and stays as it is. */
struct RefWrite {
  std::string name;
  /** Removes it and its log. `decide` may clear these two, and may not set them. */
  bool deletes = false;
  /** Makes `log` the whole log, in place of its newest entries. */
  bool replacesLog = false;
  /** It gets an id, in a repository that nobody else uses yet. It may go without a lock or a log.
   */
  bool isInitial = false;
  /** Its new value: at most one of the two. */
  std::optional<Oid> oid;
  std::optional<std::string> symbolicTarget;
  std::vector<LogEntry> log;
};

/** What a store needs to know of the repository while it writes. */
struct WriteRules {
  /** The end of a chain of tags, or the id itself. Nothing if an object on the way is absent. */
  using Peel = std::function<std::optional<Oid>(const Oid&)>;

  const Config& config;
  /** Whether what is written also survives a loss of power. */
  bool syncs = false;
  Peel peel;
};

/**
 * The references that one work tree sees: its own, such as HEAD and `refs/bisect/`, and the shared
 * ones. Names are valid, and include any namespace; one may be another work tree's, as in
 * `placeOf`. Each call sees all that any process had committed when it began. One thread uses a
 * store at a time.
 */
class RefStore {
 public:
  virtual ~RefStore() = default;

  /** It does not follow a symbolic one. Damage is an error, and never absence. */
  virtual std::optional<Ref> read(const std::string& name) = 0;

  /**
   * Those whose names start with `prefix`, which starts with `refs/`, in the order of their bytes.
   * As in git, it leaves out a single reference that is damaged.
   */
  virtual std::vector<Ref> list(const std::string& prefix) = 0;

  /** The name of each that `list` leaves out for its damage, and what is wrong with it. */
  virtual std::vector<std::pair<std::string, std::string>> listDamaged(
      const std::string& /*prefix*/) {
    return {};
  }

  /** Some annotated tags, each with what it peels to, where that is known without reading it. */
  virtual std::vector<std::pair<Oid, Oid>> peeledTags() { return {}; }

  /** Adds files of which one changes whenever a reference directly in `folder` does. */
  virtual void watch(const std::string& folder, WatchedFiles& files) = 0;

  /** False if `commit` drops what it is given to log. */
  virtual bool keepsLogs() const { return true; }
  /** A log may exist and be empty. */
  virtual bool hasLog(const std::string& name) = 0;
  /** Oldest first, without entries that are damaged. */
  virtual std::vector<LogEntry> readLog(const std::string& name) = 0;

  /**
   * Makes all the writes or none, whenever the process may die. They are sorted, and no name comes
   * twice or below another. `decide` reads this store, fills in the writes, and returns false or
   * throws to call them off. What it read of these names still holds when they are written: a store
   * locks them first, or else calls it again on the writes as they were given.
   */
  virtual void commit(std::vector<RefWrite>& writes, const WriteRules& rules,
                      const std::function<bool()>& decide) = 0;

  /** Makes reading quicker, while no value changes at any moment. Counts the references moved. */
  virtual size_t compact(const WriteRules& rules) = 0;
};

/** The store in a repository's own format. */
std::unique_ptr<RefStore> openRefStore(const Location& location);

/** Gives a new git directory, or a new work tree's, its store. The file `HEAD` comes last. */
void createRefStore(const Location& location, const Ref& head, const Config& config);

}  // namespace craggy
