// libgit2's object database, with our reader as its backend. libgit2 writes the loose files.
#pragma once

#include <memory>

#include "odb/object_folders.h"
#include "runtime/repo.h"

struct git_odb;

namespace craggy {

class ObjectDatabase {
 public:
  ObjectDatabase() = default;
  /** Becomes the handle's. It writes to the first folder, and with `syncs` waits for the disk. */
  ObjectDatabase(Repo& repo, std::shared_ptr<ObjectFolders> folders, bool syncs);

  /** Through libgit2's cache of commits and trees. */
  std::optional<Object> read(const Oid& oid) const;
  std::optional<size_t> sizeOf(const Oid& oid) const;
  /** Past the cache, which remembers pruned objects: nothing new may point to one of those. */
  std::optional<StoredHeader> readHeader(const Oid& oid) const;
  Oid write(ObjectType type, std::string_view data) const;

  const std::shared_ptr<git_odb>& raw() const { return odb_; }

 private:
  std::shared_ptr<git_odb> odb_;
};

/** Whether `ObjectDatabase::read` hashes what it gives. For the whole process. */
void setLibgit2HashVerification(bool enabled);

}  // namespace craggy
