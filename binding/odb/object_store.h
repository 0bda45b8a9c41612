// A handle's object database. We build it ourselves, to read packs directly and loose files safely.
#pragma once

#include <string>
#include <vector>

#include "config/watched_files.h"
#include "runtime/repo.h"

namespace craggy {

class PackSet;

class ObjectStore {
 public:
  static ObjectStore& of(Repo& repo);

  /** Builds the database anew if packs or alternates changed, which also closes deleted packs. */
  void refresh(Repo& repo, const std::vector<std::string>& extraAlternates, bool fsync);

  git_odb* odb() const { return odb_.get(); }
  const std::shared_ptr<git_odb>& sharedOdb() const { return odb_; }
  const std::shared_ptr<const PackSet>& packs() const { return packs_; }
  /** The repository's own objects folder and then its alternates, each with a final slash. */
  const std::vector<std::string>& objectsDirs() const { return objectsDirs_; }
  /** Whether a write must be on the disk before it counts as done. */
  bool syncs() const { return syncs_; }

 private:
  std::shared_ptr<git_odb> odb_;
  std::shared_ptr<const PackSet> packs_;
  std::vector<std::string> objectsDirs_;
  WatchedFiles watched_;
  bool syncs_ = false;
};

inline git_odb* odbOf(Repo& repo) {
  return ObjectStore::of(repo).odb();
}

}  // namespace craggy
