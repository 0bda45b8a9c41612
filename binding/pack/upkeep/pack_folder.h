// A repository's own packs and loose objects, as files: which may be merged, and their removal.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "odb/multi_index.h"
#include "odb/pack_file.h"
#include "pack/crew.h"
#include "pack/plan.h"
#include "platform/platform.h"

namespace craggy {

struct LooseFile {
  Oid oid;
  uint64_t size;
  int64_t touchedNs;
};

struct MergeablePack {
  std::shared_ptr<const PackFile> file;
  /** Tells it from a pack of the same name that another process puts in its place. */
  uint64_t inode;
};

/** The ids come from the index, and the pack is deleted on their word. */
void verifyIndexOf(const PackFile& pack);

using TimeOfObject = std::function<int64_t(const Oid&)>;

/** While one lives, no other in any process does for the same folder. */
class PackFolder {
 public:
  /**
   * Waits for its turn, and clears away what one that was killed left. One that `isForPromisors`
   * sees only the packs from a partial clone's remotes, and marks its own so. No other sees those.
   */
  PackFolder(std::string objectsDir, ObjectFormat format, bool isForPromisors);

  const std::string& objectsDir() const { return objectsDir_; }
  std::vector<LooseFile> listLoose() const;
  std::vector<std::string> listBases() const;
  /** Not those that git keeps apart. */
  std::vector<MergeablePack> listMergeable() const;

  /**
   * Writes a pack and installs it, durably. It copies what it can from `sources`. With `timeOf` it
   * is a cruft pack. Gives its path without an extension.
   */
  std::string add(Crew& crew, ItemTable items, std::vector<std::shared_ptr<const PackFile>> sources,
                  const TimeOfObject& timeOf = nullptr);
  /** Removes the files that an added pack stands for. */
  void removeMerged(const std::vector<LooseFile>& loose,
                    const std::vector<MergeablePack>& packs) const;

  /** The same, and also cruft packs and inherited ones. */
  void removePruned(const std::vector<LooseFile>& loose,
                    const std::vector<MergeablePack>& packs) const;
  /** What killed processes have left, if it is from before this time and an hour old. */
  void removeTemporaries(int64_t expiryNs) const;

  /** All packs that have objects and a sound index, less those that are `leaving`. */
  std::vector<std::shared_ptr<const PackFile>> listIndexable(
      const std::vector<MergeablePack>& leaving) const;
  bool hasBitmaps() const;
  bool hasInheritedPacks() const;
  bool hasMultiIndex() const;
  /** Puts a file among the packs in one step, durably. */
  void place(const std::string& name, std::string_view bytes) const;
  /** Takes the place of any other, and of its bitmaps. It goes again if one of its packs has. */
  void installMultiIndex(const MultiIndex& index, const std::string& bitmapName) const;
  void removeMultiIndex() const;

  ~PackFolder();

 private:
  /** A file that git and the next PackFolder know to be temporary. */
  std::string draftPath(const std::string& kind) const;
  std::string install(const Oid& checksum, const std::string& cruftTimes);
  void removeFiles(const std::vector<LooseFile>& loose,
                   const std::vector<std::string>& bases) const;
  void waitForTurn();
  void clearLeftovers() const;
  /** The packs that a multi-pack-index covers, without an extension. */
  std::set<std::string> listMultiIndexed() const;
  /** All that belongs to other multi-pack indexes, but the file of this name. */
  void removeMultiIndexParts(const std::string& kept) const;
  void updatePackList() const;

  bool isSetApart(const std::string& base) const;

  ObjectFormat format_;
  bool isForPromisors_;
  std::string objectsDir_;
  std::string folder_;
  std::string draftId_;
  std::vector<std::string> installed_;
  std::optional<platform::File> turn_;
};

}  // namespace craggy
