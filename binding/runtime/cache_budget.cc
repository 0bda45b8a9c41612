#include "runtime/cache_budget.h"

#include <algorithm>
#include <atomic>
#include <mutex>
#include <utility>

namespace craggy {
namespace {

/** With less, reading a long chain of deltas would take time that grows with its square. */
constexpr size_t kLeastForDeltaBases = 4 << 20;

std::atomic<size_t> budgetBytes = size_t{128} << 20;

}  // namespace

/** All that have a value, from the oldest to the newest. */
class KeptValues {
 public:
  /** Never destroyed, since threads may still work while the process exits. */
  static KeptValues& all() {
    static auto* const values = new KeptValues;
    return *values;
  }

  /** The old value goes to the caller, so that it is not destroyed under the lock. */
  std::shared_ptr<void> exchange(KeptValue& kept, std::shared_ptr<void> value, size_t bytes) {
    const std::lock_guard lock(mutex_);
    std::shared_ptr<void> old = unlink(kept);
    if (!value) return old;
    kept.value_ = std::move(value);
    bytes_ += kept.bytes_ = bytes;
    kept.older_ = std::exchange(newest_, &kept);
    (kept.older_ ? kept.older_->newer_ : oldest_) = &kept;
    return old;
  }

  void trim() {
    while (bytes_ > room()) {
      std::unique_lock lock(mutex_);
      const std::shared_ptr<void> dropped = oldest_ ? unlink(*oldest_) : nullptr;
      lock.unlock();
    }
  }

  static size_t room() { return cacheBudget() - std::min(cacheBudget(), deltaBaseBudget()); }
  size_t bytes() const { return bytes_; }

 private:
  std::shared_ptr<void> unlink(KeptValue& kept) {
    if (!kept.value_) return nullptr;
    (kept.older_ ? kept.older_->newer_ : oldest_) = kept.newer_;
    (kept.newer_ ? kept.newer_->older_ : newest_) = kept.older_;
    kept.older_ = kept.newer_ = nullptr;
    bytes_ -= kept.bytes_;
    return std::move(kept.value_);
  }

  std::mutex mutex_;
  std::atomic<size_t> bytes_ = 0;
  KeptValue* oldest_ = nullptr;
  KeptValue* newest_ = nullptr;
};

void setCacheBudget(size_t bytes) {
  budgetBytes = bytes;
  KeptValues::all().trim();
}

size_t cacheBudget() {
  return budgetBytes.load(std::memory_order_relaxed);
}

size_t deltaBaseBudget() {
  return std::max(cacheBudget() / 4, kLeastForDeltaBases);
}

size_t keptBytes() {
  return KeptValues::all().bytes();
}

void KeptValue::put(std::shared_ptr<void> value, size_t bytes) {
  // One that can never fit must not push all the others out.
  if (bytes > KeptValues::room()) value.reset();
  KeptValues::all().exchange(*this, std::move(value), bytes);
  KeptValues::all().trim();
}

std::shared_ptr<void> KeptValue::take() {
  return KeptValues::all().exchange(*this, nullptr, 0);
}

}  // namespace craggy
