// A handle's objects: which folders it has, and whether they have changed.
#pragma once

#include <string>
#include <vector>

#include "config/watched_files.h"
#include "libgit2/object_database.h"
#include "odb/loose_writer.h"
#include "odb/object_folders.h"
#include "runtime/repo.h"

namespace craggy {

class HeldObjects;

class ObjectStore {
 public:
  static ObjectStore& of(Repo& repo);

  /** Builds the database anew if packs or alternates changed, which also closes deleted packs. */
  void refresh(Repo& repo, const std::vector<std::string>& extraAlternates, bool fsync);

  ObjectFolders& folders() const { return *folders_; }
  const ObjectDatabase& database() const { return database_; }
  LooseWriter writer() const { return {*folders_, syncs_}; }
  /** Freshens a copy, or else writes one, whether or not objects are `held`. */
  Oid write(Repo& repo, ObjectType type, std::string_view data) const;
  std::shared_ptr<const PackSet> packs() const { return folders_->packs(); }
  /** The repository's own objects folder and then its alternates, each with a final slash. */
  const std::vector<std::string>& objectsDirs() const { return folders_->dirs(); }
  /** Those of them that whoever opens the repository has. */
  std::vector<std::string> lastingDirs() const {
    return {objectsDirs().begin(), objectsDirs().begin() + lastingCount_};
  }
  /** Whether a write must be on the disk before it counts as done. */
  bool syncs() const { return syncs_; }

  /** Takes what is written, while there is one. */
  HeldObjects* held = nullptr;

 private:
  std::shared_ptr<ObjectFolders> folders_;
  ObjectDatabase database_;
  WatchedFiles watched_;
  ptrdiff_t lastingCount_ = 0;
  bool syncs_ = false;
};

}  // namespace craggy
