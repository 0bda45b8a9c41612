#include "refs/ref_backend.h"

#include <algorithm>
#include <atomic>

#include "platform/platform.h"
#include "refs/ref_files.h"
#include "refs/ref_storage.h"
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

/** Judges the updates on the cache, so that they fail just as they would on disk. */
std::vector<SharedChange> changesFor(Repo& repo, const std::vector<const RefUpdate*>& updates) {
  std::vector<SharedChange> changes;
  std::vector<std::string> created;
  for (const RefUpdate* update : updates) {
    checkCancelled();
    if (!isSharedName(update->name)) {
      fail(Code::Unsupported, Category::Reference,
           "a backend holds only HEAD and references under refs/, and not '" + update->name + "'");
    }
    const std::optional<Ref> current = findReference(repo, update->name);
    checkCurrent(*update, current);
    std::optional<Ref> next;
    if (!update->deletes()) next = Ref{update->name, update->target, update->symbolicTarget};
    if (next && !current) created.push_back(update->name);
    changes.push_back(
        {storedName(repo, update->name), sharedValueOf(repo, current), sharedValueOf(repo, next)});
  }
  checkRoom(repo, created);
  return changes;
}

}  // namespace

void useBackend(Repo& repo) {
  repo.owner().shared<BackendUse>().isOn = true;
}

bool hasBackend(Repo& repo) {
  if (repo.owner().shared<BackendUse>().isOn) return true;
  const std::string folder = git_repository_commondir(repo);
  if (!platform::stampOf(folder + std::string(kCacheMark)).exists()) return false;
  fail(Code::Unsupported, Category::Reference,
       "'" + folder + "' is the cache of a backend: open it with that backend to move a reference");
}

void storeInBackend(Repo& repo, const std::vector<const RefUpdate*>& updates,
                    const std::function<bool()>& goesAhead) {
  const auto stays = [](const SharedChange& change) { return change.from == change.to; };
  std::vector<SharedChange> changes = changesFor(repo, updates);
  if (!goesAhead()) return;
  while (!std::ranges::all_of(changes, stays) && !offerToBackend(changes)) {
    changes = changesFor(repo, updates);
  }
}

bool isSharedName(const std::string& name) {
  return name == "HEAD" || (name.starts_with("refs/") && isReferenceName(name));
}

std::optional<std::string> sharedValueOf(Repo& repo, const std::optional<Ref>& ref) {
  if (!ref) return std::nullopt;
  if (ref->symbolicTarget) return "ref: " + storedName(repo, *ref->symbolicTarget);
  return hex(ref->oid.value_or(Oid{}));
}

}  // namespace craggy
