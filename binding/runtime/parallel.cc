#include "runtime/parallel.h"

#include "platform/error.h"
#include "runtime/cancel.h"
#include "runtime/environment.h"
#include "runtime/finishing.h"

namespace craggy {
namespace {

/** Outlives the job, since a helper that starts late finds only that nothing is left. */
struct Loop {
  const size_t count;
  const std::function<void(Repo&, size_t)>& body;
  const bool finishes = isFinishing();
  std::atomic<size_t> next = 0;
  std::mutex mutex;
  std::condition_variable helpersLeft;
  size_t helpers = 0;
  size_t failedAt = SIZE_MAX;
  std::exception_ptr failure;

  void run(Repo& repo) {
    for (size_t index = next++; index < count; index = next++) {
      try {
        checkCancelled();
        body(repo, index);
      } catch (...) {
        next = count;
        const std::lock_guard lock(mutex);
        if (index < failedAt) failure = std::current_exception();
        failedAt = std::min(failedAt, index);
      }
    }
  }

  void help(Call& call) {
    std::unique_lock lock(mutex);
    if (next >= count) return;
    helpers++;
    lock.unlock();
    try {
      const Call::Scope scope(call);
      if (finishes) finishEvenIfAborted();
      const auto repo = call.repository->lease(false, call.settings);
      repo->ensurePrepared();
      const auto sharing = repo->shareNewFiles();
      run(*repo);
    } catch (...) {
      clearErrors();  // A helper that gets no handle leaves the work to the others.
    }
    lock.lock();
    if (--helpers == 0) helpersLeft.notify_all();
  }
};

}  // namespace

void parallelFor(Repo& repo, size_t count, const std::function<void(Repo&, size_t)>& body) {
  Call& call = Call::current();
  Queues& queues = call.environment.queues;
  const std::shared_ptr<Loop> loop(new Loop{count, body});
  // A helper's handle is one of the call's repository, and not of a submodule's.
  const size_t cores = &repo.owner() == call.repository.get() ? queues.cores : 1;
  try {
    for (size_t i = 1; i < std::min(count, cores); i++) {
      queues.spare.post([loop, &call] { loop->help(call); });
    }
  } catch (...) {
    clearErrors();  // With no thread to be had, this one does it all.
  }
  loop->run(repo);
  std::unique_lock lock(loop->mutex);
  loop->helpersLeft.wait(lock, [&] { return loop->helpers == 0; });
  if (loop->failure) std::rethrow_exception(loop->failure);
}

}  // namespace craggy
