#include "config/job_hooks.h"

#include <algorithm>
#include <utility>

#include "config/config.h"
#include "platform/bytes.h"
#include "platform/platform.h"
#include "runtime/call.h"
#include "runtime/convert.h"

namespace craggy {
namespace {

/** Stands for a function that is not among the call's arguments. As in lib/native/calls.ts. */
constexpr uint32_t kHookSlot = UINT32_MAX - 2;

struct DueHook {
  std::string event;
  std::vector<std::string> args;
  Bytes input;
  /** JavaScript cannot ask for them while this job has the queue. */
  std::vector<ConfigEntry> entries;
  bool mayRefuse = false;

  void describe(auto& field) {
    field("event", event);
    field("args", args);
    field("input", input);
    field("entries", entries);
    field("mayRefuse", mayRefuse);
  }
};

struct PendingIndexChange {
  IndexChange change = IndexChange::entries;
};

bool hookPasses(Repo& repo, DueHook due) {
  for (const ConfigEntry& entry : configOf(repo).entries) {
    if (entry.name.starts_with("hook.") || entry.name == "core.hookspath") {
      due.entries.push_back(entry);
    }
  }
  bool passes = false;
  const auto arguments = [&](Js& js) {
    JsValue array = js.array(1);
    js.setElement(array, 0, toJs(js, due));
    return array;
  };
  Call::current().ask(kHookSlot, arguments,
                      [&](Js& js, JsValue value) { fromJs(js, value, passes); });
  return passes;
}

}  // namespace

bool mayHaveHook(Repo& repo, const std::string& event) {
  if (!callSettings().runsHooks) return false;
  // A submodule that the job opens has hooks of its own, which nobody has allowed.
  if (&repo.owner() != Call::current().repository.get()) return false;
  const auto isForEvent = [&](const ConfigEntry& entry) {
    return entry.value == event && entry.name.starts_with("hook.");
  };
  return configOf(repo).find("core.hooksPath") ||
         std::ranges::any_of(configOf(repo).entries, isForEvent) ||
         platform::stampOf(repo.commonDir() + "hooks/" + event).exists();
}

void askHook(Repo& repo, const std::string& event, const std::vector<std::string>& args,
             const std::string& input) {
  if (hookPasses(repo, {event, args, Bytes(std::string(input)), {}, true})) return;
  fail(Code::Error, Category::Reference, "the " + event + " hook refused");
}

void tellHook(Repo& repo, const std::string& event, const std::vector<std::string>& args,
              const std::string& input) {
  try {
    hookPasses(repo, {event, args, Bytes(std::string(input))});
  } catch (const Error&) {
    return;  // The call was aborted, and what it has done stays done.
  }
}

void noteIndexChange(Repo& repo, IndexChange change) {
  if (callSettings().runsHooks) repo.local<PendingIndexChange>().change = change;
}

void tellIndexChange(Repo& repo, bool isSameFile) {
  const IndexChange change =
      std::exchange(repo.local<PendingIndexChange>().change, IndexChange::entries);
  if ((isSameFile && change == IndexChange::entries) || !mayHaveHook(repo, "post-index-change")) {
    return;
  }
  tellHook(repo, "post-index-change",
           {change == IndexChange::files ? "1" : "0", change == IndexChange::skipBits ? "1" : "0"});
}

}  // namespace craggy
