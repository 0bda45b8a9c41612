#include "refs/transaction_hook.h"

#include <utility>

#include "config/job_hooks.h"

namespace craggy {
namespace {

/** Before the locks are taken, git has not followed HEAD to its branch. */
std::string transactionLines(Repo& repo, const std::vector<RefUpdate>& updates, bool isLocked) {
  const auto spell = [&](const std::optional<Oid>& oid) {
    return hex(writtenIn(repo.objectFormat(), oid.value_or(Oid{})));
  };
  std::string lines;
  for (const RefUpdate& update : updates) {
    lines.append(spell(update.expected)).append(" ");
    lines.append(update.symbolicTarget ? "ref:" + *update.symbolicTarget : spell(update.target));
    lines.append(" ").append(update.isThroughHead && !isLocked ? "HEAD" : update.name) += '\n';
  }
  return lines;
}

}  // namespace

void underTransactionHook(Repo& repo, const std::vector<RefUpdate>& updates,
                          const std::function<void(const std::function<void()>&)>& store) {
  const std::string event = "reference-transaction";
  if (!mayHaveHook(repo, event)) return store([] {});
  std::string lines = transactionLines(repo, updates, false);
  bool isPrepared = false;
  // As in git, a failure to lock or to compare goes untold.
  bool isAsking = true;
  try {
    askHook(repo, event, {"preparing"}, lines);
    isAsking = false;
    lines = transactionLines(repo, updates, true);
    store([&] {
      if (!std::exchange(isPrepared, true)) askHook(repo, event, {"prepared"}, lines);
    });
  } catch (const Error&) {
    if (isAsking || isPrepared) tellHook(repo, event, {"aborted"}, lines);
    throw;
  }
  if (isPrepared) tellHook(repo, event, {"committed"}, lines);
}

}  // namespace craggy
