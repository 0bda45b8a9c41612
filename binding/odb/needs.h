// How a job in a partial clone ends with all the objects that it needs, and not one at a time.
// JavaScript fetches them, and runs the job again: see lib/native/supply.ts.
#pragma once

#include <functional>
#include <initializer_list>
#include <string_view>
#include <unordered_set>
#include <vector>

#include "format/oid.h"
#include "platform/error.h"
#include "runtime/repo.h"

namespace craggy {

/** GIT_ENOTFOUND, with the ids in `missing`. */
struct Absence : Error {
  /** Whether one of them is known to be a tree. */
  bool hasTree = false;
};

/** For an object that could not be read: an `Absence` in a partial clone, else `failMissing`. */
[[noreturn]] void failAbsent(Repo& repo, const Oid& oid);

/** Collects the objects that are absent. Outside a partial clone it takes all for present. */
class Needs {
 public:
  explicit Needs(Repo& repo);

  bool mayLack() const { return mayLack_; }
  bool lacksTree() const { return lacksTree_; }

  /** Each says whether all of it is here. A zero id is nothing. */
  bool add(const Oid& oid);
  bool addTree(const Oid& oid);
  /** A tree, and those below it as far as they can be read. Each is looked at only once. */
  bool addAllTrees(const Oid& root);
  /** The files of this name, in every folder of a tree. */
  void addFilesNamed(const Oid& root, std::string_view name);
  /** Runs `steps`, and takes over the `Absence` that ends them. False after any failure. */
  bool attempt(const std::function<void()>& steps);

  /** Throws an `Absence`, unless all is here. */
  void require() const;
  /** Throws an `Absence` with what ended a job, and what `foresee` then adds. */
  [[noreturn]] static void widen(Repo& repo, const Absence& absence,
                                 const std::function<void(Needs&)>& foresee);

 private:
  bool walk(const Oid& root, std::string_view fileName);
  void take(const Absence& absence);

  Repo& repo_;
  const bool mayLack_;
  bool lacksTree_ = false;
  std::vector<Oid> absent_;
  std::unordered_set<Oid, OidHash> listed_;
  std::unordered_set<Oid, OidHash> entered_;
};

/** Runs `work`. Only if that misses an object does `foresee` run, to add what else it will need. */
auto foreseeing(Repo& repo, const auto& work, const auto& foresee) {
  try {
    return work();
  } catch (const Absence& absence) {
    Needs::widen(repo, absence, foresee);
  }
}

/** For work that reads the trees below these. */
auto withTreesOf(Repo& repo, std::initializer_list<Oid> roots, const auto& work) {
  return foreseeing(repo, work, [&](Needs& needs) {
    if (!needs.lacksTree()) return;
    for (const Oid& root : roots) needs.addAllTrees(root);
  });
}

}  // namespace craggy
