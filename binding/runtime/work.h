// An operation with its types erased, which is all that the runner knows of it.
#pragma once

#include <memory>

#include "runtime/js.h"

namespace craggy {

class Repo;

enum class Queue {
  /** Reads that end in a moment. In parallel, each on a pooled handle. */
  read,
  /** Reads that can take long. They have threads of their own, so they cannot starve short ones. */
  longRead,
  /** Writes, and all that touches the index, the work tree or config. In call order. */
  ordered,
  /** Work that waits for a server, on a pooled handle. */
  network,
};

/** What an operation needs when the repository is a backend's cache. See lib/backend/gate.ts. */
enum class OnCache {
  /** It waits until the cache is fresh. */
  fresh,
  /** It goes on with what an earlier call began, or looks at nothing that is shared. */
  asItIs,
  /** It goes from an object that the caller has to those that it names, so only a miss asks. */
  followsLinks,
  /** It comes at the end of a long method, and has no retry of its own. */
  asksAgain,
  /** It goes on to read from the cache what it has stored. */
  readsBack,
  /** It gives an id that the caller must find on any server: alone, or with all that it reaches. */
  makesObject,
  makesTree,
  makesHistory,
};

/** A function, its arguments, and later its result. */
class Work {
 public:
  virtual ~Work() = default;
  virtual void run(Repo& repo) = 0;
  virtual JsValue result(Js& js) = 0;
};

using AnyFunction = void (*)();
constexpr size_t kMostArguments = 8;

struct Operation {
  Queue queue;
  OnCache onCache;
  AnyFunction function;
  std::unique_ptr<Work> (*bind)(AnyFunction, Js&, const JsValue* arguments);
};

}  // namespace craggy
