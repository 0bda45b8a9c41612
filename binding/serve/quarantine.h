// The folder where a push's objects wait, apart from the repository's own.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "odb/object_folders.h"
#include "odb/objects.h"
#include "pack/indexer.h"
#include "platform/platform.h"
#include "runtime/resource.h"

namespace craggy {

class Quarantine final : public Resource {
 public:
  /** Also clears those that killed processes have left. */
  explicit Quarantine(Repo& repo);
  ~Quarantine() override { remove(); }

  /** It has the form of an objects folder. */
  const std::string& folder() const { return folder_; }

  /** Stores the pack, once. */
  void fill(Repo& repo, const std::function<Bytes()>& read, PackGate& gate);
  ObjectHeader headerOf(const Oid& oid);
  Object read(const Oid& oid);

  /** Does the slow part of `release` ahead, since that runs while references are locked. */
  void seal() const;
  /** Gives the repository the objects, once. No repack drops them before `remove`. */
  void release(Repo& repo);
  void remove() noexcept;

  const IndexedPack& pack() const { return pack_; }
  /** The pack's objects, each after those of the types that it can name. Only for a small pack. */
  std::vector<Oid> fewObjects;
  /** What the pack names in the repository. */
  std::vector<Oid> footing;

  /** Clears those that killed processes have left. */
  static void removeAbandoned(const std::string& objectsDir);

 private:
  ObjectFolders& objects();
  bool staysPack() const { return pack_.objects > 0 && fewObjects.empty(); }
  void checkFooting(Repo& repo) const;
  void releasePack();

  std::string objectsDir_;
  std::string folder_;
  std::string sweepMark_;
  /** Held while this lives. The system lets go of it when the process dies. */
  std::optional<platform::File> lock_;
  IndexedPack pack_;
  std::optional<ObjectFolders> objects_;
  bool isReleased_ = false;
};

}  // namespace craggy
