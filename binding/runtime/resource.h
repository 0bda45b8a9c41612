// Native state that JavaScript holds between calls: a walk, an index, a diff.
#pragma once

#include <cstddef>
#include <memory>

namespace craggy {

/**
 * An operation makes one by returning `std::unique_ptr<T>`, and uses one by taking `T&`. One job
 * has it at a time. It is freed on request, when its repository closes, or when it is garbage.
 */
class Resource {
 public:
  Resource() = default;
  Resource(const Resource&) = delete;
  Resource& operator=(const Resource&) = delete;
  virtual ~Resource() = default;

  /** Roughly the memory held, for the garbage collector. */
  virtual size_t nativeSize() const { return 1024; }
};

}  // namespace craggy
