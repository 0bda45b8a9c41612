#include "refs/files/files_store.h"

#include <algorithm>
#include <set>

#include "config/values.h"
#include "format/glob.h"
#include "platform/error.h"
#include "refs/files/case_twins.h"
#include "refs/files/file_transaction.h"
#include "refs/files/loose_refs.h"
#include "refs/files/packed_refs.h"
#include "refs/files/ref_packing.h"
#include "refs/ref_names.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

/** After `git refs migrate`, git would never see what is written to a file. */
void checkNotMigrated(const Config& config) {
  const ConfigEntry* storage = config.find("extensions.refStorage");
  if (!storage || storage->level != "local" || storage->value != "reftable") return;
  fail(Code::Modified, Category::Reference,
       "the references have moved to a reftable since the repository was opened: open it again");
}

/** Deleting also takes the lock of packed-refs. Nothing if the user has not said. */
std::optional<std::chrono::milliseconds> lockTimeoutFor(const Config& config, bool mayDelete) {
  constexpr int64_t kForEver = int64_t{365} * 24 * 3600 * 1000;
  std::optional<std::chrono::milliseconds> longest;
  for (const ConfigEntry* entry : {config.find("core.filesRefLockTimeout"),
                                   mayDelete ? config.find("core.packedRefsTimeout") : nullptr}) {
    if (!entry) continue;
    const int64_t given = integerOf(*entry);
    longest = std::max(
        longest,
        std::optional(std::chrono::milliseconds(given < 0 ? kForEver : std::min(given, kForEver))));
  }
  return longest;
}

bool isFile(const std::string& path) {
  const platform::FileStamp stamp = platform::stampOf(path);
  return stamp.exists() && !stamp.isDirectory;
}

bool mayUnpack(const RefWrite& write) {
  return write.deletes && !isOwnToWorktree(write.name);
}

class FilesStore final : public RefStore {
 public:
  explicit FilesStore(const Location& location)
      : location_(location), common_(location.commonPath) {}

  // Loose before packed, here and in `list`: git packs a reference before it deletes its file.
  std::optional<Ref> read(const std::string& name) override {
    const RefPlace place = placeOf(location_, name);
    if (auto ref = readLooseRef(place.gitDir, place.name)) {
      ref->name = name;
      return ref;
    }
    const auto oid = isOwnToWorktree(name) ? std::nullopt : packed().find(name);
    return oid ? std::optional(Ref{name, oid}) : std::nullopt;
  }

  std::vector<Ref> list(const std::string& prefix) override {
    std::vector<Ref> loose;
    addLoose(common_, prefix, loose);
    if (location_.isLinked()) addLoose(location_.path, prefix, loose);
    std::ranges::sort(loose, {}, &Ref::name);
    std::vector<Ref> refs;
    auto next = loose.begin();
    const auto addNext = [&] {
      if (next->oid || next->symbolicTarget) refs.push_back(std::move(*next));
      ++next;
    };
    packed().forEach(prefix, [&](const PackedRef& ref) {
      while (next != loose.end() && next->name < ref.name) addNext();
      const bool isHidden = next != loose.end() && next->name == ref.name;
      if (isHidden || isOwnToWorktree(ref.name) || !isReferenceName(ref.name)) return;
      refs.push_back({std::string(ref.name), ref.oid});
    });
    while (next != loose.end()) addNext();
    return refs;
  }

  std::vector<std::pair<std::string, std::string>> listDamaged(const std::string& prefix) override {
    std::vector<std::pair<std::string, std::string>> damaged;
    const std::string root = placeOf(location_, prefix + "any").gitDir;
    for (const std::string& name : listLooseNames(root, prefix)) {
      checkCancelled();
      if (name.ends_with(".lock") || name[name.rfind('/') + 1] == '.') continue;
      try {
        if (!isReferenceName(name))
          damaged.emplace_back(name, "no reference may be named '" + name + "'");
        readLooseRef(root, name);
      } catch (const Error& error) {
        if (error.category != nameOf(Category::Reference)) throw;
        damaged.emplace_back(name, error.message);
      }
    }
    return damaged;
  }

  std::vector<std::pair<Oid, Oid>> peeledTags() override {
    std::vector<std::pair<Oid, Oid>> tags;
    packed().forEach("", [&](const PackedRef& ref) {
      if (ref.peeled) tags.emplace_back(ref.oid, *ref.peeled);
    });
    return tags;
  }

  void watch(const std::string& folder, WatchedFiles& files) override {
    files.add(pathOf(folder));
    files.add(common_ + "packed-refs");
  }

  bool hasLog(const std::string& name) override { return isFile(logPath(name)); }

  std::vector<LogEntry> readLog(const std::string& name) override {
    if (!hasLog(name)) return {};
    return parseLogFile(platform::readFile(logPath(name)).value_or(""));
  }

  void commit(std::vector<RefWrite>& writes, const WriteRules& rules,
              const std::function<bool()>& decide) override {
    checkNotMigrated(rules.config);
    const ConfigEntry* ignoresCase = rules.config.find("core.ignoreCase");
    const bool foldsCase = ignoresCase && booleanOf(*ignoresCase);
    const std::set<size_t> twins = foldsCase ? findTwins(packed(), writes) : std::set<size_t>();
    if (twins.empty() && std::ranges::any_of(writes, &RefWrite::isInitial) && list("refs/").empty())
      return commitFirst(writes, rules, decide);
    // In one order for all, so that two transactions cannot each hold what the other waits for.
    std::vector<std::string> paths;
    paths.reserve(writes.size() + 1);
    for (const RefWrite& write : writes) paths.push_back(pathOf(write.name));
    // Twins share a lock too, so the first holds it for all.
    std::set<std::string> shared;
    for (const size_t at : twins) {
      if (!shared.insert(foldCase(paths[at])).second) paths[at] += "~" + std::to_string(at);
    }
    const bool mayDelete = !twins.empty() || std::ranges::any_of(writes, mayUnpack);
    // Held even for a loose reference, or git could pack it just before it goes.
    if (mayDelete) paths.push_back(packedPath());
    std::vector<size_t> logLocks;
    for (const RefWrite& write : writes) {
      logLocks.push_back(paths.size());
      if (write.replacesLog) paths.push_back(logPath(write.name));
    }
    FileTransaction files(common_, rules.syncs, lockTimeoutFor(rules.config, mayDelete));
    files.lock(std::move(paths));
    if (!mayDelete && makesSeveralFiles(writes)) files.lockIfFree(packedPath());
    if (foldsCase) checkNoLooseTwin(common_, writes);
    if (!decide()) return;

    std::vector<std::string> deleted;
    for (size_t lock = 0; lock < writes.size(); lock++) {
      const RefWrite& write = writes[lock];
      // A twin keeps no log, which would be shared as well.
      if (!twins.contains(lock) || write.deletes)
        plan(files, write, lock, logLocks[lock]);
      else if (write.oid)
        files.remove(lock);
      if (mayUnpack(writes[lock])) deleted.push_back(writes[lock].name);
    }
    if (!twins.empty()) {
      files.write(writes.size(), packedWithTwins(packed(), writes, twins, rules.peel));
    } else if (auto text = deleted.empty() ? std::nullopt : packed().without(deleted)) {
      files.write(writes.size(), std::move(*text));
    }
    files.commit();
  }

  size_t compact(const WriteRules& rules) override {
    checkNotMigrated(rules.config);
    return packRefFiles(common_, packedPath(), rules.peel);
  }

 private:
  std::string pathOf(const std::string& name, const char* below = "") const {
    const RefPlace place = placeOf(location_, name);
    return place.gitDir + below + place.name;
  }
  std::string logPath(const std::string& name) const { return pathOf(name, "logs/"); }
  std::string packedPath() const {
    return platform::realPath(common_ + "packed-refs").value_or(common_ + "packed-refs");
  }

  const PackedRefs& packed() {
    if (packed_ && !packedFile_.mayHaveChanged()) return *packed_;
    packedFile_ = {};
    packedFile_.add(common_ + "packed-refs");
    return packed_.emplace(common_ + "packed-refs");
  }

  /** As in git's clone, they go straight into packed-refs, where each would cost three files. */
  void commitFirst(const std::vector<RefWrite>& writes, const WriteRules& rules,
                   const std::function<bool()>& decide) const {
    std::vector<std::string> paths{packedPath()};
    for (const RefWrite& write : writes) {
      if (!write.isInitial) paths.push_back(pathOf(write.name));
    }
    FileTransaction files(common_, rules.syncs, lockTimeoutFor(rules.config, true));
    files.lock(std::move(paths));
    if (!decide()) return;
    std::string text(kPackedHeader);
    size_t lock = 0;
    for (const RefWrite& write : writes) {
      checkCancelled();
      if (!write.isInitial) {
        lock++;
        plan(files, write, lock, lock);
      } else if (write.oid) {
        appendPacked(text, peeledRef(write.name, *write.oid, rules.peel));
      }
    }
    files.write(0, std::move(text));
    files.commit();
  }

  /** A damaged one is added with no value, since it still hides an older, packed one. */
  void addLoose(const std::string& root, const std::string& prefix, std::vector<Ref>& refs) const {
    for (const std::string& name : listLooseNames(root, prefix)) {
      checkCancelled();
      if (placeOf(location_, name).gitDir != root || !isReferenceName(name)) continue;
      try {
        auto ref = readLooseRef(root, name);
        if (ref && !isReferenceName(ref->symbolicTarget.value_or("HEAD"))) ref = Ref{name};
        if (ref) refs.push_back(std::move(*ref));
      } catch (const Error& error) {
        if (error.category != nameOf(Category::Reference)) throw;
        refs.push_back({name});
      }
    }
  }

  /**
   * If a second new file finds a folder in its place, the first is removed again. git must not have
   * packed it meanwhile.
   */
  bool makesSeveralFiles(const std::vector<RefWrite>& writes) const {
    int newFiles = 0;
    return writes.size() > 1 && std::ranges::any_of(writes, [&](const RefWrite& write) {
             return !isFile(pathOf(write.name)) && ++newFiles == 2;
           });
  }

  void plan(FileTransaction& files, const RefWrite& write, size_t lock, size_t logLock) const {
    planLooseRef(files, lock, write);
    if (write.deletes) {
      files.removeLog(lock, logPath(write.name));
    } else if (write.replacesLog) {
      files.write(logLock, formatLogFile(write.log));
    } else if (!write.log.empty()) {
      files.appendToLog(lock, logPath(write.name), formatLogFile(write.log));
    }
  }

  const Location location_;
  const std::string common_;
  std::optional<PackedRefs> packed_;
  WatchedFiles packedFile_;
};

}  // namespace

std::unique_ptr<RefStore> openFilesStore(const Location& location) {
  return std::make_unique<FilesStore>(location);
}

}  // namespace craggy
