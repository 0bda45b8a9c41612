// A watch on a repository. All but the waiting runs on the ordered queue, as a status does.
#include <algorithm>
#include <set>

#include "config/config.h"
#include "index/index.h"
#include "paths/rule_files.h"
#include "platform/platform.h"
#include "refs/refs.h"
#include "runtime/call.h"
#include "runtime/exports.h"
#include "worktree/watched_tree.h"

namespace craggy {
namespace {

struct WatchedChange {
  bool head = false;
  bool refs = false;
  bool index = false;
  /** In order, each with a NUL after it. */
  Bytes paths;

  void describe(auto& field) {
    field("head", head);
    field("refs", refs);
    field("index", index);
    field("paths", paths);
  }
};

/** What JavaScript has heard, on a system that has no `FolderEvents`. */
struct Hearsay {
  std::vector<std::string> paths;
  bool inGitDir = false;
  bool isIncomplete = false;

  void describe(auto& field) {
    field("paths", paths);
    field("inGitDir", inGitDir);
    field("isIncomplete", isIncomplete);
  }
};

struct WatchDigest {
  void add(uint64_t number) { value = (value ^ number ^ (value >> 29)) * 0x9E3779B97F4A7C15; }
  void add(std::string_view text) { add(std::hash<std::string_view>()(text)); }
  void add(const Ref& ref) {
    add(ref.name);
    add(ref.symbolicTarget.value_or(""));
    add(rawOid(ref.oid.value_or(Oid{})));
  }
  /** Takes the place of an older one, and says whether it differs. */
  bool replaces(uint64_t& older) const { return std::exchange(older, value) != value; }

  uint64_t value = 1;
};

/** Values are compared, so that packing references or renewing stat data is no change. */
class RepositoryWatch final : public DiskMemory {
 public:
  RepositoryWatch(Repo& repo, bool listens)
      : events(listens ? platform::FolderEvents::open() : nullptr) {
    if (repo.workTree()) tree_.emplace(*repo.workTree(), events.get());
  }

  bool covers(Repo& repo) const { return events && tree_ && tree_->root() == repo.workTree(); }
  FolderMemory* of(std::string_view folder) override { return tree_->memoryOf(folder); }
  void catchUp() override {
    if (drain()) events->ring();
    tree_->checkLinks();
  }

  /** Says whether there was any event. */
  bool drain() {
    using Event = platform::FolderEvents::Event;
    bool hasHeard = false;
    if (!events) return false;
    events->drain([&](const Event& event) {
      hasHeard = true;
      if (event.kind == Event::Kind::overflow) return loseAll();
      if (tree_) tree_->hear(event);
      const auto watched = holdsRefs_.find(event.id);
      if (watched == holdsRefs_.end() || event.name.ends_with(".lock")) return;
      const bool isFolder = !event.isOfFile();
      hasNewGitFolders_ |= isFolder;
      mayHaveNewRefs_ |= isFolder || watched->second || event.name == "packed-refs";
    });
    if (tree_) tree_->checkRoot();
    return hasHeard;
  }

  WatchedChange take(Repo& repo, const Hearsay& heard) {
    drain();
    if (heard.isIncomplete) loseAll();
    mayHaveNewRefs_ |= heard.inGitDir;
    if (events && hasNewGitFolders_) watchGitFolders(repo);
    // What a partial clone may have to fetch comes before anything is taken for told.
    const Entries& index = indexOf(repo)->peek(repo);
    found_.index |= hasNewIndex(repo, index);
    found_.head |= hasNewHead(repo);
    if (mayHaveNewRefs_) found_.refs |= hasNewRefs(repo);
    mayHaveNewRefs_ = false;
    std::string paths;
    if (tree_) {
      for (const std::string& path : heard.paths) tree_->touch(path);
      if (hasNewRules(repo)) tree_->review("");
      if (found_.index) tree_->reviewTracked(index);
      for (const std::string& path : tree_->settle(repo, index)) paths.append(path).append(1, '\0');
    }
    found_.paths = Bytes(std::move(paths));
    return std::exchange(found_, {});
  }

  const std::unique_ptr<platform::FolderEvents> events;

 private:
  void loseAll() {
    hasNewGitFolders_ = mayHaveNewRefs_ = true;
    if (tree_) tree_->lose("");
  }

  void watchGitFolder(const std::string& folder, bool holdsRefs) {
    checkCancelled();
    const auto added = events->add(folder);
    if (!added) return;
    holdsRefs_[added->id] = holdsRefs;
    if (!holdsRefs) return;
    for (const auto& [name, kind] : platform::Folder(folder + '.').list()) {
      if (kind == platform::Kind::folder || kind == platform::Kind::unknown)
        watchGitFolder(folder + name + '/', true);
    }
  }

  void watchGitFolders(Repo& repo) {
    holdsRefs_.clear();
    const std::string index = repo.location().indexFile();
    watchGitFolder(index.substr(0, index.rfind('/') + 1), false);
    for (const std::string& folder : std::set{repo.gitDir(), repo.commonDir()}) {
      watchGitFolder(folder, false);
      watchGitFolder(folder + "info/", false);
      watchGitFolder(folder + (repo.location().usesReftable ? "reftable/" : "refs/"), true);
    }
    hasNewGitFolders_ = false;
  }

  bool hasNewHead(Repo& repo) {
    WatchDigest digest;
    const ResolvedRef head = followReference(repo, "HEAD");
    digest.add(head.name);
    digest.add(rawOid(head.oid.value_or(Oid{})));
    return digest.replaces(head_);
  }

  bool hasNewRefs(Repo& repo) {
    WatchDigest digest;
    for (const Ref& ref : listReferences(repo, std::nullopt)) digest.add(ref);
    return digest.replaces(refs_);
  }

  bool hasNewIndex(Repo& repo, const Entries& index) {
    const platform::FileStamp stamp = platform::stampOf(repo.location().indexFile());
    const bool isSure = !stamp.isRacy() && stamp.modifiedNs == index.writtenNs;
    if (std::exchange(indexStamp_, isSure ? std::optional(stamp) : std::nullopt) == stamp)
      return false;
    WatchDigest digest;
    for (const IndexEntry& entry : index) {
      digest.add(entry.path);
      digest.add(rawOid(entry.oid));
      digest.add(uint64_t{entry.mode} << 8 | entry.stage << 3 | entry.isIntentToAdd << 2 |
                 entry.skipsWorkTree << 1 | int{entry.isAssumedUnchanged});
    }
    return digest.replaces(index_);
  }

  bool hasNewRules(Repo& repo) {
    WatchDigest digest;
    digest.add(readInfoRules(repo, "exclude"));
    digest.add(readUserRules(repo, "core.excludesFile", "ignore"));
    digest.add(configString(repo, "core.ignoreCase").value_or(""));
    return digest.replaces(rules_);
  }

  std::optional<WatchedTree> tree_;
  /** For each watched folder of the git directory. */
  std::map<int, bool> holdsRefs_;
  bool hasNewGitFolders_ = true;
  bool mayHaveNewRefs_ = true;
  std::optional<platform::FileStamp> indexStamp_;
  uint64_t head_ = 0;
  uint64_t refs_ = 0;
  uint64_t index_ = 0;
  uint64_t rules_ = 0;
  WatchedChange found_;
};

struct RunningWatches {
  std::vector<std::weak_ptr<RepositoryWatch>> all;
};

struct WatchResource final : Resource {
  std::shared_ptr<RepositoryWatch> watch;
};

std::unique_ptr<WatchResource> watchStart(Repo& repo, bool listens) {
  auto started = std::make_unique<WatchResource>();
  started->watch = std::make_shared<RepositoryWatch>(repo, listens);
  started->watch->take(repo, {});
  auto& running = repo.local<RunningWatches>().all;
  std::erase_if(running, [](const auto& each) { return each.expired(); });
  running.push_back(started->watch);
  return started;
}

void watchWait(Repo& /*repo*/, WatchResource& resource) {
  platform::FolderEvents* events = resource.watch->events.get();
  if (!events) failType("this watch has no events to wait for");
  const ThreadPool::Parked parked;
  Call::current().sleep([&] { events->wait(); }, [&] { events->ring(); });
}

bool watchDrain(Repo& /*repo*/, WatchResource& resource) {
  return resource.watch->drain();
}

WatchedChange watchTake(Repo& repo, WatchResource& resource, const Hearsay& heard) {
  return resource.watch->take(repo, heard);
}

}  // namespace

std::shared_ptr<DiskMemory> diskMemoryOf(Repo& repo) {
  for (const auto& each : repo.local<RunningWatches>().all) {
    if (auto watch = each.lock(); watch && watch->covers(repo)) return watch;
  }
  return nullptr;
}

void registerWatch(Exports& exports) {
  exports.ordered("watchStart", watchStart);
  exports.network("watchWait", watchWait);
  exports.ordered("watchDrain", watchDrain);
  exports.ordered("watchTake", watchTake);
}

}  // namespace craggy
