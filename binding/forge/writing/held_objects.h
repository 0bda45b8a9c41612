// Keeps new objects in memory, so that an operation that fails or only looks leaves none behind.
#pragma once

#include <memory>

#include "format/oid.h"
#include "runtime/repo.h"

namespace craggy {

/** While it lives, what is written through this handle can be read through it, and no other. */
class HeldObjects {
 public:
  explicit HeldObjects(Repo& repo);
  HeldObjects(const HeldObjects&) = delete;
  HeldObjects& operator=(const HeldObjects&) = delete;
  ~HeldObjects();

  /** Writes this tree or blob to the disk if it is held, after the held objects below it. */
  void store(const Oid& oid);

 private:
  struct Backend;
  Repo& repo_;
  std::shared_ptr<Backend> backend_;
};

}  // namespace craggy
