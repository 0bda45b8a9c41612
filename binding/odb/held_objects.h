// Keeps new objects in memory, so that an operation that fails or only looks leaves none behind.
#pragma once

#include <unordered_map>

#include "format/object.h"
#include "runtime/repo.h"

namespace craggy {

/** While it lives, what is written through this handle can be read through it, and no other. */
class HeldObjects {
 public:
  explicit HeldObjects(Repo& repo);
  HeldObjects(const HeldObjects&) = delete;
  HeldObjects& operator=(const HeldObjects&) = delete;
  ~HeldObjects();

  const Object* find(const Oid& oid) const;
  Oid hold(ObjectType type, std::string_view data);
  /** Writes this tree or blob to the disk if it is held, after the held objects below it. */
  void store(const Oid& oid);

 private:
  Repo& repo_;
  std::unordered_map<Oid, Object, OidHash> objects_;
};

}  // namespace craggy
