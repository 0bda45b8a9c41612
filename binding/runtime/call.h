// One call of an operation, from its arguments to its outcome.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstring>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "platform/error.h"
#include "runtime/repository.h"
#include "runtime/work.h"

namespace craggy {

class Environment;

class Call : public std::enable_shared_from_this<Call> {
 public:
  Call(Environment& environment, uint32_t id, Queue queue, std::shared_ptr<Repository> repository);

  /** The call that this thread works for. */
  static Call& current();

  /** Makes this thread work for a call, while it lives. */
  class Scope {
   public:
    explicit Scope(Call& call);
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;
    ~Scope();

   private:
    Call* previous_;
  };

  /** True for the first to ask: the thread that will run the call, or an abort that drops it. */
  bool claim() { return !claimed_.exchange(true); }
  /** Runs the work on this thread, and keeps its failure in `error`. */
  void run() noexcept;
  void cancel();
  bool isCancelled() const { return cancelled_.load(std::memory_order_relaxed); }
  bool isSync() const { return id == 0; }

  enum class Stage { waiting, running, ended };
  Stage stage() const { return stage_; }
  /** In milliseconds, once it has ended or was dropped from its queue. */
  struct Times {
    double waited = 0;
    double ran = 0;
  };
  Times times() const;

  /** Has JavaScript run one of the call's functions, and waits until `read` took its result. */
  void ask(uint32_t function, const std::function<JsValue(Js&)>& arguments,
           const std::function<void(Js&, JsValue)>& read);
  /** Takes JavaScript's result for a question. */
  void answer(Js& js, uint32_t ticket, JsValue value);
  /** As `ask`, without waiting. */
  void tell(uint32_t function, std::function<JsValue(Js&)> arguments);

  /** Runs `wait`, which `wake` must end from any thread, even before it has begun. */
  void sleep(const std::function<void()>& wait, const std::function<void()>& wake);

  Environment& environment;
  const uint32_t id;
  const Queue queue;
  // Declared before what points into it, so that it is destroyed after.
  std::shared_ptr<Repository> repository;
  const std::shared_ptr<const RepoSettings> settings;
  std::vector<std::shared_ptr<ResourceSlot>> slots;
  std::unique_ptr<Work> work;
  std::optional<Error> error;
  /** See odb/grafts.h. It is set before any other thread helps. */
  bool ignoresReplacements = false;

 private:
  struct Question {
    const std::function<JsValue(Js&)>& arguments;
    const std::function<void(Js&, JsValue)>& read;
    bool answered = false;
    std::exception_ptr failure;
  };
  void pose(Js& js, uint32_t function, uint32_t ticket);

  using Clock = std::chrono::steady_clock;
  const Clock::time_point queuedAt_ = Clock::now();
  Clock::time_point startedAt_;
  Clock::time_point endedAt_;
  std::atomic<Stage> stage_ = Stage::waiting;
  std::atomic<bool> claimed_ = false;
  std::atomic<bool> cancelled_ = false;
  std::mutex mutex_;
  std::condition_variable answered_;
  std::map<uint32_t, Question*> questions_;
  uint32_t lastTicket_ = 0;
  const std::function<void()>* wake_ = nullptr;
};

/** The error of a call that was aborted. JavaScript replaces it with the signal's reason. */
Error abortedError();

}  // namespace craggy
