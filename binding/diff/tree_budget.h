// A few small trees can name each other so often that a walk never ends. This stops such a walk.
#pragma once

#include <cstdint>
#include <string>

#include "format/object.h"
#include "runtime/repo.h"

namespace craggy {

constexpr uint64_t kMostTreeEntries = 2'000'000;

/**
 * How many entries differ at any depth, or some number above `most`. It reads each pair of trees
 * once, however often they are named. An object with no data is the empty tree.
 */
uint64_t countChangedEntries(Repo& repo, const Object& from, const Object& to, uint64_t most);

[[noreturn]] void failTooManyEntries(uint64_t most);

class TreeBudget {
 public:
  TreeBudget(Object from, Object to, uint64_t most, bool visitsAll)
      : from_(std::move(from)), to_(std::move(to)), most_(most), visitsAll_(visitsAll) {}

  /** Counts one entry. A walk that will visit all of too many fails long before it gets there. */
  void spend(Repo& repo, const std::string& path);

 private:
  Object from_;
  Object to_;
  uint64_t most_;
  bool visitsAll_;
  uint64_t entries_ = 0;
  uint64_t pathBytes_ = 0;
};

}  // namespace craggy
