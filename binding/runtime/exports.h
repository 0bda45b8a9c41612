// How a plain function becomes an operation that JavaScript can call.
#pragma once

#include <memory>
#include <tuple>
#include <type_traits>

#include "runtime/cancel.h"
#include "runtime/convert.h"
#include "runtime/repo.h"
#include "runtime/work.h"

namespace craggy {

template <class Result, class... Parameters>
class BoundWork final : public Work {
 public:
  using Function = Result (*)(Repo&, Parameters...);

  static std::unique_ptr<Work> make(AnyFunction function, Js& js, const JsValue* values) {
    auto work = std::make_unique<BoundWork>();
    work->function_ = reinterpret_cast<Function>(function);
    std::apply([&](auto&... stored) { (fromJs(js, *values++, stored), ...); }, work->arguments_);
    return work;
  }

  void run(Repo& repo) override {
    // Moved here, so that large arguments are freed on this thread.
    auto arguments = std::move(arguments_);
    const auto call = [&](auto&... stored) { return function_(repo, std::move(stored)...); };
    if constexpr (std::is_void_v<Result>) {
      std::apply(call, arguments);
    } else {
      result_ = std::apply(call, arguments);
    }
  }

  JsValue result(Js& js) override { return toJs(js, result_); }

 private:
  Function function_ = nullptr;
  std::tuple<Stored<Parameters>...> arguments_;
  std::optional<std::conditional_t<std::is_void_v<Result>, bool, Result>> result_;
};

/** Each method names the queue that the operation runs on: see `Queue`. */
class Exports {
 public:
  Exports(Js& js, JsValue target) : js_(js), target_(target) {}

  void read(const char* name, auto* function, OnCache needs = OnCache::fresh) {
    add(name, Queue::read, needs, function);
  }
  void longRead(const char* name, auto* function, OnCache needs = OnCache::fresh) {
    add(name, Queue::longRead, needs, function);
  }
  void ordered(const char* name, auto* function, OnCache needs = OnCache::fresh) {
    add(name, Queue::ordered, needs, function);
  }
  void network(const char* name, auto* function, OnCache needs = OnCache::fresh) {
    add(name, Queue::network, needs, function);
  }

 private:
  template <class Result, class... Parameters>
  void add(const char* name, Queue queue, OnCache needs, Result (*function)(Repo&, Parameters...)) {
    static_assert(sizeof...(Parameters) <= kMostArguments);
    define(name, {queue, needs, reinterpret_cast<AnyFunction>(function),
                  BoundWork<Result, Parameters...>::make});
  }
  void define(const char* name, Operation operation);

  Js& js_;
  JsValue target_;
};

}  // namespace craggy
