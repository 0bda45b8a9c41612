#include "runtime/call.h"

#include <algorithm>
#include <utility>

#include "runtime/cancel.h"
#include "runtime/convert.h"
#include "runtime/environment.h"

namespace craggy {
namespace {

thread_local Call* currentCall = nullptr;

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

Error abortedError() {
  return {"GIT_EUSER", "callback", "the operation was aborted"};
}

void checkCancelled() {
  if (currentCall && currentCall->isCancelled()) throw abortedError();
}

Resource& contentOf(ResourceSlot& slot) {
  if (!slot.content) fail("GIT_ECLOSED", GIT_ERROR_INVALID, "the handle is closed");
  return *slot.content;
}

Call::Call(Environment& environment, uint32_t id, Queue queue,
           std::shared_ptr<Repository> repository)
    : environment(environment),
      id(id),
      queue(queue),
      repository(std::move(repository)),
      settings(this->repository->settings()) {}

Call& Call::current() {
  if (!currentCall) fail(GIT_ERROR, GIT_ERROR_INTERNAL, "no job is running on this thread");
  return *currentCall;
}

Call::Scope::Scope(Call& call) : previous_(std::exchange(currentCall, &call)) {
  clearErrors();
}

Call::Scope::~Scope() {
  currentCall = previous_;
}

void Call::run() noexcept {
  const Scope scope(*this);
  try {
    const auto locks = lockAll(slots);
    checkCancelled();
    work->run(*repository->lease(queue == Queue::ordered && !isSync(), settings));
    for (const auto& slot : slots) slot->size = slot->content ? slot->content->nativeSize() : 0;
  } catch (...) {
    error = currentError();
  }
}

void Call::cancel() {
  const std::lock_guard lock(mutex_);
  cancelled_ = true;
  answered_.notify_all();
}

void Call::ask(uint32_t function, const std::function<JsValue(Js&)>& arguments,
               const std::function<void(Js&, JsValue)>& read) {
  if (isSync()) fail(GIT_ERROR, GIT_ERROR_INTERNAL, "a synchronous call cannot run callbacks");
  Question question{arguments, read};
  const ThreadPool::Parked parked;
  std::unique_lock lock(mutex_);
  const uint32_t ticket = ++lastTicket_;
  environment.send(shared_from_this(),
                   [this, function, ticket](Js& js) { pose(js, function, ticket); });
  questions_.emplace(ticket, &question);
  answered_.wait(lock, [&] { return question.answered || cancelled_; });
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
