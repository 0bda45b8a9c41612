#include "runtime/call.h"

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <thread>
#include <utility>

#include "platform/error.h"
#include "platform/path_names.h"
#include "runtime/cancel.h"
#include "runtime/convert.h"
#include "runtime/environment.h"
#include "runtime/finishing.h"

namespace craggy {
namespace {

thread_local Call* currentCall = nullptr;

constexpr std::chrono::seconds kExitPatience{2};
constexpr std::chrono::milliseconds kExitPoll{100};

thread_local bool finishes = false;
std::atomic<bool> isExiting = false;
std::atomic<int> runningWrites = 0;

/** Locks in the order of addresses, so that two jobs with the same resources cannot deadlock. */
std::vector<std::unique_lock<std::mutex>> lockAll(
    std::vector<std::shared_ptr<ResourceSlot>>& slots) {
  std::sort(slots.begin(), slots.end());
  slots.erase(std::unique(slots.begin(), slots.end()), slots.end());
  std::vector<std::unique_lock<std::mutex>> locks;
  for (const auto& slot : slots) {
    auto& lock = locks.emplace_back(slot->mutex, std::try_to_lock);
    if (lock.owns_lock()) continue;
    const ThreadPool::Parked parked;
    lock.lock();
  }
  return locks;
}

}  // namespace

void awaitWrites() {
  isExiting = true;
  const auto deadline = std::chrono::steady_clock::now() + kExitPatience;
  while (runningWrites > 0 && std::chrono::steady_clock::now() < deadline) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
}

Error abortedError() {
  return {"GIT_EUSER", "callback", "the operation was aborted"};
}

void finishEvenIfAborted() {
  finishes = true;
}

bool isFinishing() {
  return finishes;
}

void checkCancelled() {
  if (!finishes) checkAborted();
}

void checkAborted() {
  if (currentCall && (currentCall->isCancelled() || (isExiting && !currentCall->isSync())))
    throw abortedError();
}

Resource& contentOf(ResourceSlot& slot) {
  if (!slot.content) fail(Code::Closed, Category::Invalid, "the handle is closed");
  return *slot.content;
}

Call::Call(Environment& environment, uint32_t id, Queue queue,
           std::shared_ptr<Repository> repository)
    : environment(environment),
      id(id),
      queue(queue),
      repository(std::move(repository)),
      settings(this->repository->settings()) {}

const RepoSettings& callSettings() {
  static const auto* const kNone = new RepoSettings;
  return currentCall ? *currentCall->settings : *kNone;
}

Call& Call::current() {
  if (!currentCall) fail(Code::Error, Category::Internal, "no job is running on this thread");
  return *currentCall;
}

Call::Scope::Scope(Call& call) : previous_(std::exchange(currentCall, &call)) {
  clearErrors();
}

Call::Scope::~Scope() {
  finishes = false;
  currentCall = previous_;
}

void Call::run() noexcept {
  [[maybe_unused]] static const int registered =
      platform::kIsWindows ? 0 : std::atexit(awaitWrites);
  const Scope scope(*this);
  const bool isOrdered = queue == Queue::ordered && !isSync();
  if (isOrdered) runningWrites++;
  startedAt_ = Clock::now();
  stage_ = Stage::running;
  try {
    const auto locks = lockAll(slots);
    checkCancelled();
    const auto repo = repository->lease(isOrdered, settings);
    const std::shared_ptr<void> ending(nullptr, [&](void*) { repo->jobHold.reset(); });
    const auto sharing = repo->shareNewFiles();
    work->run(*repo);
    for (const auto& slot : slots) slot->size = slot->content ? slot->content->nativeSize() : 0;
  } catch (...) {
    error = currentError();
    // It has begun to change things, and must not run twice.
    if (finishes) error->missing.clear();
    if (isOrdered && settings->holdsLane && !error->missing.empty()) repository->lane().hold();
  }
  endedAt_ = Clock::now();
  stage_ = Stage::ended;
  if (isOrdered) runningWrites--;
}

Call::Times Call::times() const {
  using Milliseconds = std::chrono::duration<double, std::milli>;
  if (stage_ != Stage::ended) return {Milliseconds(Clock::now() - queuedAt_).count(), 0};
  return {Milliseconds(startedAt_ - queuedAt_).count(),
          Milliseconds(endedAt_ - startedAt_).count()};
}

void Call::cancel() {
  const std::lock_guard lock(mutex_);
  cancelled_ = true;
  answered_.notify_all();
  if (wake_) (*wake_)();
}

void Call::sleep(const std::function<void()>& wait, const std::function<void()>& wake) {
  const auto wakeBy = [this](const std::function<void()>* function) {
    const std::lock_guard lock(mutex_);
    wake_ = function;
  };
  wakeBy(&wake);
  try {
    checkAborted();
    wait();
  } catch (...) {
    wakeBy(nullptr);
    throw;
  }
  wakeBy(nullptr);
}

void Call::ask(uint32_t function, const std::function<JsValue(Js&)>& arguments,
               const std::function<void(Js&, JsValue)>& read) {
  if (isSync()) fail(Code::Error, Category::Internal, "a synchronous call cannot run callbacks");
  Question question{arguments, read};
  const ThreadPool::Parked parked;
  std::unique_lock lock(mutex_);
  const uint32_t ticket = ++lastTicket_;
  environment.send(shared_from_this(),
                   [this, function, ticket](Js& js) { pose(js, function, ticket); });
  questions_.emplace(ticket, &question);
  // JavaScript answers nothing once the process exits, and nothing tells this thread of that.
  while (!question.answered && !cancelled_ && !isExiting) answered_.wait_for(lock, kExitPoll);
  questions_.erase(ticket);
  if (!question.answered) throw abortedError();
  if (question.failure) std::rethrow_exception(question.failure);
}

void Call::pose(Js& js, uint32_t function, uint32_t ticket) {
  std::unique_lock lock(mutex_);
  const auto entry = questions_.find(ticket);
  if (entry == questions_.end()) return;
  JsValue arguments = entry->second->arguments(js);
  lock.unlock();
  environment.notify(js, Notice::callback, id, arguments, function, ticket);
}

void Call::answer(Js& js, uint32_t ticket, JsValue value) {
  const std::lock_guard lock(mutex_);
  const auto entry = questions_.find(ticket);
  if (entry == questions_.end()) return;
  Question& question = *entry->second;
  try {
    question.read(js, value);
  } catch (...) {
    question.failure = std::current_exception();
  }
  question.answered = true;
  answered_.notify_all();
}

void Call::tell(uint32_t function, std::function<JsValue(Js&)> arguments) {
  if (isSync()) return;
  environment.send(shared_from_this(), [this, function, arguments = std::move(arguments)](Js& js) {
    environment.notify(js, Notice::callback, id, arguments(js), function);
  });
}

}  // namespace craggy
