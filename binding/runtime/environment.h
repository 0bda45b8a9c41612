// The addon's state in one Node-API environment: the main thread, or a worker.
#pragma once

#include <node_api.h>

#include <list>
#include <memory>
#include <set>
#include <unordered_map>

#include "runtime/call.h"
#include "runtime/queues.h"

namespace craggy {

/** The first argument of JavaScript's listener. lib/native/calls.ts has the same numbers. */
enum class Notice { resolved, rejected, callback };

class Environment {
 public:
  /** Made on first use. All methods but `send` are for JavaScript's thread. */
  static std::shared_ptr<Environment> of(napi_env env);

  /** Sets the function that hears of every outcome and callback. */
  void listen(JsValue listener);
  void start(const std::shared_ptr<Call>& call);
  /** Drops the call if it is queued, and else asks it to stop. */
  void cancel(uint32_t id);
  std::shared_ptr<Call> find(uint32_t id) const;
  /** Lets go of native state on the repository's ordered queue, where freeing it is safe. */
  void discard(std::shared_ptr<Repository> repository, std::shared_ptr<ResourceSlot> slot) noexcept;

  /** Runs `action` on JavaScript's thread. If it throws, the call is aborted. */
  void send(std::shared_ptr<Call> call, std::function<void(Js&)> action) noexcept;
  /** The numbers are a callback's function and ticket, or an outcome's `Call::Times`. */
  void notify(Js& js, Notice notice, uint32_t id, JsValue value, double first, double second = 0);

  /** How many calls are at this stage in this queue: one repository's, or with null all. */
  size_t count(Queue queue, Call::Stage stage, const Repository* repository) const;

  /** Keeps an operation's description for as long as its function can be called. */
  Operation* keep(Operation operation) { return &operations_.emplace_back(operation); }

  Queues queues;

 private:
  static void receive(napi_env env, napi_value function, void* context, void* data);
  void finish(const std::shared_ptr<Call>& call);
  void deliver(Js& js, const std::shared_ptr<Call>& call);
  void settle(Js& js, Call& call, Notice notice, JsValue value);
  void stop();
  void noteLane(Lane& lane);

  napi_env env_ = nullptr;
  napi_threadsafe_function channel_ = nullptr;
  napi_ref listener_ = nullptr;
  std::unordered_map<uint32_t, std::shared_ptr<Call>> calls_;
  std::list<Operation> operations_;
  /** Where `discard` has posted. Such a task owns the repository that owns its lane. */
  std::set<std::weak_ptr<Lane>, std::owner_less<>> lanes_;
  size_t lanesAfterPruning_ = 0;
  bool stopped_ = false;
};

}  // namespace craggy
