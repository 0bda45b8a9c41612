#include "runtime/thread_pool.h"

#include <chrono>
#include <utility>

namespace craggy {
namespace {

constexpr std::chrono::seconds kIdleLife{5};

thread_local ThreadPool* ownPool = nullptr;

}  // namespace

void ThreadPool::post(Task task) {
  {
    const std::lock_guard lock(mutex_);
    if (stopped_) return;
    tasks_.push_back(std::move(task));
    addThreadIfNeeded();
    if (threads_.empty()) {
      task = std::move(tasks_.back());
      tasks_.pop_back();
      throw std::system_error(std::make_error_code(std::errc::resource_unavailable_try_again),
                              "could not start a thread");
    }
  }
  wake_.notify_one();
}

void ThreadPool::addThreadIfNeeded() {
  if (stopped_ || tasks_.size() <= idle_ || threads_.size() >= limit_ + parked_) return;
  ended_.clear();
  const auto self = threads_.emplace(threads_.end());
  try {
    *self = std::make_unique<platform::Thread>([this, self] { work(self); });
    idle_++;
  } catch (...) {
    threads_.erase(self);  // The threads that there are take the task in their turn.
  }
}

void ThreadPool::work(Threads::iterator self) {
  ownPool = this;
  std::unique_lock lock(mutex_);
  const auto mayRun = [this] { return stopped_ || (!tasks_.empty() && running_ < limit_); };
  while (wake_.wait_for(lock, kIdleLife, mayRun) && !stopped_) {
    Task task = std::move(tasks_.front());
    tasks_.pop_front();
    idle_--;
    running_++;
    lock.unlock();
    task();
    task = nullptr;
    lock.lock();
    running_--;
    idle_++;
  }
  idle_--;
  if (!stopped_) ended_.splice(ended_.end(), threads_, self);
}

void ThreadPool::stop() {
  std::deque<Task> dropped;
  Threads joined;
  {
    const std::lock_guard lock(mutex_);
    stopped_ = true;
    dropped.swap(tasks_);
    joined.splice(joined.end(), threads_);
    joined.splice(joined.end(), ended_);
  }
  wake_.notify_all();
}

ThreadPool::Parked::Parked() : pool_(ownPool) {
  if (!pool_) return;
  const std::lock_guard lock(pool_->mutex_);
  pool_->parked_++;
  pool_->running_--;
  pool_->addThreadIfNeeded();
  if (!pool_->tasks_.empty()) pool_->wake_.notify_one();
}

ThreadPool::Parked::~Parked() {
  if (!pool_) return;
  const std::lock_guard lock(pool_->mutex_);
  pool_->parked_--;
  pool_->running_++;
}

void Lane::post(ThreadPool& pool, Task task, bool overtakes) {
  const std::lock_guard lock(mutex_);
  if (!scheduled_) schedule(pool);
  scheduled_ = true;
  (overtakes ? overtaking_ : tasks_).push_back(std::move(task));
}

void Lane::hold() {
  const std::lock_guard lock(mutex_);
  holds_++;
}

void Lane::release(ThreadPool& pool) {
  const std::lock_guard lock(mutex_);
  if (holds_ > 0) holds_--;
  if (scheduled_ || !hasWork()) return;
  schedule(pool);
  scheduled_ = true;
}

// One task for each turn on the pool, so that a busy repository cannot keep a thread to itself.
void Lane::schedule(ThreadPool& pool) {
  pool.post([self = shared_from_this(), &pool] {
    std::unique_lock lock(self->mutex_);
    if (self->hasWork()) {
      auto& waiting = self->overtaking_.empty() ? self->tasks_ : self->overtaking_;
      Task task = std::move(waiting.front());
      waiting.pop_front();
      lock.unlock();
      task();
      task = nullptr;
      lock.lock();
    }
    self->scheduled_ = self->hasWork();
    if (self->scheduled_) self->schedule(pool);
  });
}

void Lane::clear() {
  std::deque<Task> dropped;
  std::deque<Task> droppedAhead;
  const std::lock_guard lock(mutex_);
  dropped.swap(tasks_);
  droppedAhead.swap(overtaking_);
}

}  // namespace craggy
