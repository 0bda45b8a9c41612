#include "runtime/environment.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "runtime/convert.h"

namespace craggy {
namespace {

struct Message {
  std::shared_ptr<Call> call;
  std::function<void(Js&)> action;
};

void clearException(napi_env env) {
  napi_value ignored = nullptr;
  napi_get_and_clear_last_exception(env, &ignored);
}

}  // namespace

std::shared_ptr<Environment> Environment::of(napi_env env) {
  using Shared = std::shared_ptr<Environment>;
  void* data = nullptr;
  checkNapi(napi_get_instance_data(env, &data));
  if (data) return *static_cast<Shared*>(data);

  auto self = std::make_shared<Environment>();
  self->env_ = env;
  const auto release = [](napi_env, void* held, void*) { delete static_cast<Shared*>(held); };
  checkNapi(napi_set_instance_data(env, new Shared(self), release, nullptr));
  // Whichever of these two comes first ends the threads that use the channel. In Node it is the
  // hook.
  const auto onChannelClosed = [](napi_env, void* held, void*) {
    const std::unique_ptr<Shared> owned(static_cast<Shared*>(held));
    (*owned)->stop();
    (*owned)->channel_ = nullptr;
  };
  const auto stop = [](void* held) {
    const std::unique_ptr<Shared> owned(static_cast<Shared*>(held));
    (*owned)->stop();
    if (auto* channel = std::exchange((*owned)->channel_, nullptr)) {
      napi_release_threadsafe_function(channel, napi_tsfn_release);
    }
  };
  checkNapi(napi_create_threadsafe_function(env, nullptr, nullptr, Js(env).string("craggy"), 0, 1,
                                            new Shared(self), onChannelClosed, nullptr, receive,
                                            &self->channel_));
  checkNapi(napi_unref_threadsafe_function(env, self->channel_));
  checkNapi(napi_add_env_cleanup_hook(env, stop, new Shared(self)));
  return self;
}

void Environment::stop() {
  stopped_ = true;
  for (const auto& [id, call] : calls_) call->cancel();
  queues.stop();
  for (const auto& [id, call] : calls_) call->repository->lane().clear();
  for (const auto& weak : lanes_) {
    if (const auto lane = weak.lock()) lane->clear();
  }
  calls_.clear();
  if (listener_) napi_delete_reference(env_, std::exchange(listener_, nullptr));
}

void Environment::listen(JsValue listener) {
  if (listener_) napi_delete_reference(env_, std::exchange(listener_, nullptr));
  checkNapi(napi_create_reference(env_, listener, 1, &listener_));
}

void Environment::start(const std::shared_ptr<Call>& call) {
  if (stopped_) failClosed();
  Task task = [this, call] {
    if (!call->claim()) return;
    call->run();
    finish(call);
  };
  switch (call->queue) {
    case Queue::read:
      queues.read.post(std::move(task));
      break;
    case Queue::longRead:
      queues.longRead.post(std::move(task));
      break;
    case Queue::ordered:
      call->repository->lane().post(queues.ordered, std::move(task), call->settings->overtakes);
      break;
    case Queue::network:
      queues.network.post(std::move(task));
      break;
  }
  // Only calls in flight keep the process alive.
  if (calls_.empty()) napi_ref_threadsafe_function(env_, channel_);
  calls_.emplace(call->id, call);
}

std::shared_ptr<Call> Environment::find(uint32_t id) const {
  const auto entry = calls_.find(id);
  return entry == calls_.end() ? nullptr : entry->second;
}

size_t Environment::count(Queue queue, Call::Stage stage, const Repository* repository) const {
  return std::count_if(calls_.begin(), calls_.end(), [&](const auto& entry) {
    const Call& call = *entry.second;
    const bool isDropped = call.stage() == Call::Stage::waiting && call.isCancelled();
    return call.queue == queue && call.stage() == stage && !isDropped &&
           (!repository || call.repository.get() == repository);
  });
}

void Environment::cancel(uint32_t id) {
  const auto call = find(id);
  if (!call) return;
  call->cancel();
  if (call->claim()) {
    call->error = abortedError();
    finish(call);
  }
}

void Environment::noteLane(Lane& lane) {
  if (lanes_.size() > 2 * lanesAfterPruning_) {
    std::erase_if(lanes_, [](const auto& weak) { return weak.expired(); });
    lanesAfterPruning_ = lanes_.size();
  }
  lanes_.insert(lane.weak_from_this());
}

void Environment::discard(std::shared_ptr<Repository> repository,
                          std::shared_ptr<ResourceSlot> slot) noexcept {
  if (stopped_) return;
  try {
    Lane& lane = repository->lane();
    noteLane(lane);
    lane.post(queues.ordered, [repository = std::move(repository), slot = std::move(slot)] {
      if (slot) slot->free();
    });
  } catch (...) {
    return;  // With no thread to be had, the last owner frees it.
  }
}

void Environment::finish(const std::shared_ptr<Call>& call) {
  send(call, [this, call](Js& js) { deliver(js, call); });
}

void Environment::send(std::shared_ptr<Call> call, std::function<void(Js&)> action) noexcept {
  auto* message = new (std::nothrow) Message{std::move(call), std::move(action)};
  if (message &&
      napi_call_threadsafe_function(channel_, message, napi_tsfn_nonblocking) != napi_ok) {
    delete message;
  }
}

void Environment::receive(napi_env env, napi_value /*function*/, void* /*context*/, void* data) {
  const std::unique_ptr<Message> message(static_cast<Message*>(data));
  if (!env) return;
  try {
    if (of(env)->stopped_) return;
    Js js(env, message->call.get());
    message->action(js);
  } catch (...) {
    clearException(env);
    message->call->cancel();
  }
}

void Environment::deliver(Js& js, const std::shared_ptr<Call>& call) {
  // A write that went through is reported as done, even if the abort came first.
  const bool onlyRead = call->queue == Queue::read || call->queue == Queue::longRead;
  if (!call->error && onlyRead && call->isCancelled()) call->error = abortedError();
  JsValue result = nullptr;
  try {
    std::vector<Js::Fill> fills;
    js.deferFills(fills);
    if (!call->error) result = call->work->result(js);
    if (!fills.empty()) {
      napi_ref kept = nullptr;
      checkNapi(napi_create_reference(env_, result, 1, &kept));
      queues.read.post([this, call, kept, fills = std::move(fills)] {
        for (const auto& [target, source] : fills)
          std::memcpy(target, source.data(), source.size());
        send(call, [this, call, kept](Js& later) {
          JsValue filled = nullptr;
          checkNapi(napi_get_reference_value(env_, kept, &filled));
          napi_delete_reference(env_, kept);
          settle(later, *call, Notice::resolved, filled);
        });
      });
      call->work.reset();
      return;
    }
  } catch (...) {
    clearException(env_);
    call->error = currentError();
  }
  if (call->error) return settle(js, *call, Notice::rejected, toJs(js, *call->error));
  settle(js, *call, Notice::resolved, result);
}

void Environment::settle(Js& js, Call& call, Notice notice, JsValue value) {
  for (const auto& slot : call.slots) js.reportSize(*slot);
  call.work.reset();
  calls_.erase(call.id);
  if (calls_.empty()) napi_unref_threadsafe_function(env_, channel_);
  const Call::Times times = call.times();
  notify(js, notice, call.id, value, times.waited, times.ran);
}

void Environment::notify(Js& js, Notice notice, uint32_t id, JsValue value, double first,
                         double second) {
  JsValue listener = nullptr;
  checkNapi(napi_get_reference_value(env_, listener_, &listener));
  const JsValue arguments[] = {js.number(static_cast<int>(notice)), js.number(id), value,
                               js.number(first), js.number(second)};
  checkNapi(
      napi_call_function(env_, js.null(), listener, std::size(arguments), arguments, nullptr));
}

}  // namespace craggy
