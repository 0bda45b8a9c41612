#include "refs/ref_backend.h"

#include <algorithm>
#include <atomic>

#include "platform/platform.h"
#include "runtime/call.h"
#include "runtime/cancel.h"
#include "runtime/convert.h"

namespace craggy {
namespace {

/** Stands for a function that is not among the call's arguments. As in lib/native/calls.ts. */
constexpr uint32_t kBackendSlot = UINT32_MAX - 1;

struct BackendUse {
  std::atomic<bool> isOn = false;
};

/** Either way, the cache has caught up when this returns. */
bool offerToBackend(std::vector<SharedChange> changes) {
  bool isStored = false;
  const auto arguments = [&](Js& js) {
    JsValue array = js.array(1);
    js.setElement(array, 0, toJs(js, changes));
    return array;
  };
  Call::current().ask(kBackendSlot, arguments,
                      [&](Js& js, JsValue value) { fromJs(js, value, isStored); });
  return isStored;
}

class BackendStore final : public RefStore {
 public:
  explicit BackendStore(RefStore& cache) : cache_(cache) {}

  std::optional<Ref> read(const std::string& name) override { return cache_.read(name); }
  std::vector<Ref> list(const std::string& prefix) override { return cache_.list(prefix); }
  void watch(const std::string& folder, WatchedFiles& files) override {
    cache_.watch(folder, files);
  }
  bool keepsLogs() const override { return false; }
  bool hasLog(const std::string& /*name*/) override { return false; }
  std::vector<LogEntry> readLog(const std::string& /*name*/) override { return {}; }
  size_t compact(const WriteRules& rules) override { return cache_.compact(rules); }

  /** The updates are judged on the cache, so that they fail just as they would on disk. */
  void commit(std::vector<RefWrite>& writes, const WriteRules& /*rules*/,
              const std::function<bool()>& decide) override {
    const auto stays = [](const SharedChange& change) { return change.from == change.to; };
    for (const std::vector<RefWrite> given = writes;; writes = given) {
      std::vector<SharedChange> changes = presentValues(writes);
      if (!decide()) return;
      for (size_t at = 0; at < writes.size(); at++) {
        const RefWrite& write = writes[at];
        if (write.deletes) changes[at].to.reset();
        if (write.oid || write.symbolicTarget) {
          changes[at].to = sharedValueOf(Ref{write.name, write.oid, write.symbolicTarget});
        }
      }
      if (changesMeanwhile(changes)) continue;
      if (std::ranges::all_of(changes, stays) || offerToBackend(changes)) return;
    }
  }

 private:
  std::vector<SharedChange> presentValues(const std::vector<RefWrite>& writes) {
    std::vector<SharedChange> changes;
    for (const RefWrite& write : writes) {
      checkCancelled();
      if (!isSharedName(write.name)) {
        fail(Code::Unsupported, Category::Reference,
             "a backend holds only HEAD and references under refs/, and not '" + write.name + "'");
      }
      const auto value = sharedValueOf(read(write.name));
      changes.push_back({write.name, value, value});
    }
    return changes;
  }

  /** Nothing locks the cache, which may catch up while the updates are judged. */
  bool changesMeanwhile(const std::vector<SharedChange>& changes) {
    return std::ranges::any_of(changes, [&](const SharedChange& change) {
      return sharedValueOf(read(change.name)) != change.from;
    });
  }

  RefStore& cache_;
};

}  // namespace

void useBackend(Repo& repo) {
  repo.owner().shared<BackendUse>().isOn = true;
}

bool hasBackend(Repo& repo) {
  if (repo.owner().shared<BackendUse>().isOn) return true;
  const std::string folder = repo.commonDir();
  if (!platform::stampOf(folder + std::string(kCacheMark)).exists()) return false;
  fail(Code::Unsupported, Category::Reference,
       "'" + folder + "' is the cache of a backend: open it with that backend to move a reference");
}

std::unique_ptr<RefStore> backendStoreOver(RefStore& cache) {
  return std::make_unique<BackendStore>(cache);
}

bool isSharedName(const std::string& name) {
  return name == "HEAD" || (name.starts_with("refs/") && isReferenceName(name));
}

std::optional<std::string> sharedValueOf(const std::optional<Ref>& ref) {
  if (!ref) return std::nullopt;
  if (ref->symbolicTarget) return "ref: " + *ref->symbolicTarget;
  return hex(ref->oid.value_or(Oid{}));
}

}  // namespace craggy
