// JavaScript functions among an operation's arguments.
#pragma once

#include <chrono>
#include <tuple>
#include <utility>

#include "runtime/call.h"
#include "runtime/convert.h"

namespace craggy {

template <class Signature>
class Callback;

/**
 * A function whose result the job waits for; it may be async. What it throws aborts the job. On
 * the ordered queue it must be our own code: a user's could wait for a write behind this job.
 */
template <class Result, class... Parameters>
class Callback<Result(Parameters...)> {
 public:
  void readFrom(Js& js, JsValue value) { function_ = js.keepFunction(value); }

  Result operator()(Parameters... parameters) const {
    std::conditional_t<std::is_void_v<Result>, bool, Result> result{};
    const auto arguments = [&](Js& js) {
      JsValue array = js.array(sizeof...(Parameters));
      [[maybe_unused]] size_t index = 0;
      (js.setElement(array, index++, toJs(js, parameters)), ...);
      return array;
    };
    Call::current().ask(function_, arguments, [&](Js& js, JsValue value) {
      if constexpr (!std::is_void_v<Result>) fromJs(js, value, result);
    });
    if constexpr (!std::is_void_v<Result>) return result;
  }

 private:
  uint32_t function_ = UINT32_MAX;
};

/**
 * A function that is only told things, as arrays, at most 40 times a second. The job does not wait
 * for it. It does nothing when JavaScript gave no function. One thread uses it at a time.
 */
template <class T>
class Reporter {
 public:
  void readFrom(Js& js, JsValue value) {
    if (!js.isNullish(value)) function_ = js.keepFunction(value);
  }
  explicit operator bool() const { return function_.has_value(); }

  /** An event that must arrive. */
  void add(T event) {
    if (!function_) return;
    waiting_.push_back(std::move(event));
    if (std::chrono::steady_clock::now() >= due_ || waiting_.size() >= 1000) flush();
  }
  /** A state that outdates whatever has not been sent. */
  void update(T state) {
    waiting_.clear();
    add(std::move(state));
  }
  /** Sends what waits. Call it before the operation ends. */
  void flush() {
    if (!function_ || waiting_.empty()) return;
    due_ = std::chrono::steady_clock::now() + std::chrono::milliseconds(25);
    Call::current().tell(*function_, [events = std::exchange(waiting_, {})](Js& js) mutable {
      JsValue arguments = js.array(1);
      js.setElement(arguments, 0, toJs(js, events));
      return arguments;
    });
  }

 private:
  std::optional<uint32_t> function_;
  std::vector<T> waiting_;
  std::chrono::steady_clock::time_point due_;
};

}  // namespace craggy
