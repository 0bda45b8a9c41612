// The one budget for all that the process keeps between calls only to be faster.
#pragma once

#include <cstddef>
#include <memory>

namespace craggy {

void setCacheBudget(size_t bytes);
size_t cacheBudget();
/** The part of it that packs' delta bases have for themselves, since they are needed so often. */
size_t deltaBaseBudget();
/** Of the rest. */
size_t keptBytes();

/** A value that the budget drops, on any thread, when it is the one that was put longest ago. */
class KeptValue {
 public:
  KeptValue() = default;
  KeptValue(const KeptValue&) = delete;
  KeptValue& operator=(const KeptValue&) = delete;
  ~KeptValue() { take(); }

 protected:
  void put(std::shared_ptr<void> value, size_t bytes);
  std::shared_ptr<void> take();

 private:
  friend class KeptValues;

  std::shared_ptr<void> value_;
  size_t bytes_ = 0;
  KeptValue* older_ = nullptr;
  KeptValue* newer_ = nullptr;
};

/** Any thread may use one. Neither call may be made under a lock that a `T`'s destructor takes. */
template <class T>
class Kept : KeptValue {
 public:
  /** In the place of the one that it had. */
  void put(std::shared_ptr<T> value, size_t bytes) { KeptValue::put(std::move(value), bytes); }
  /** Null if there is none, or none any more. */
  std::shared_ptr<T> take() { return std::static_pointer_cast<T>(KeptValue::take()); }
};

}  // namespace craggy
