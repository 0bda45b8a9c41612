// Threads that start when there is work and end when there has been none for a while.
#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <list>
#include <memory>
#include <mutex>

#include "platform/platform.h"

namespace craggy {

/** Must not throw. */
using Task = std::function<void()>;

class ThreadPool {
 public:
  explicit ThreadPool(unsigned limit) : limit_(limit) {}
  ~ThreadPool() { stop(); }

  /** Queues the task, or drops it once stopped. Throws if there is no thread to run it. */
  void post(Task task);
  /** Drops the queued tasks and waits for the running ones. */
  void stop();
  unsigned limit() const { return limit_; }

  /** While it lives, the calling thread only waits, and its pool may start another in its place. */
  class Parked {
   public:
    Parked();
    Parked(const Parked&) = delete;
    Parked& operator=(const Parked&) = delete;
    ~Parked();

   private:
    ThreadPool* pool_;
  };

 private:
  using Threads = std::list<std::unique_ptr<platform::Thread>>;

  void work(Threads::iterator self);
  void addThreadIfNeeded();

  const unsigned limit_;
  std::mutex mutex_;
  std::condition_variable wake_;
  std::deque<Task> tasks_;
  Threads threads_;
  Threads ended_;
  size_t idle_ = 0;
  size_t running_ = 0;
  size_t parked_ = 0;
  bool stopped_ = false;
};

/** Runs tasks on a pool one at a time, in order. A waiting task holds no thread. */
class Lane : public std::enable_shared_from_this<Lane> {
 public:
  /** One that `overtakes` runs before all that do not, and even while the lane is held. */
  void post(ThreadPool& pool, Task task, bool overtakes = false);
  /** For the running task: keeps those behind it waiting, until a `release` for each `hold`. */
  void hold();
  void release(ThreadPool& pool);
  /** Drops the waiting tasks, which a stopped pool would never run. */
  void clear();

 private:
  void schedule(ThreadPool& pool);
  bool hasWork() const { return !overtaking_.empty() || (holds_ == 0 && !tasks_.empty()); }

  std::mutex mutex_;
  std::deque<Task> tasks_;
  std::deque<Task> overtaking_;
  size_t holds_ = 0;
  bool scheduled_ = false;
};

}  // namespace craggy
