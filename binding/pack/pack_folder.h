// A repository's own packs and loose objects, as files: which may be merged, and their removal.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "odb/multi_index.h"
#include "odb/pack_file.h"
#include "platform/platform.h"

namespace craggy {

struct LooseFile {
  Oid oid;
  uint64_t size;
};

struct MergeablePack {
  std::shared_ptr<const PackFile> file;
  /** Tells it from a pack of the same name that another process puts in its place. */
  uint64_t inode;
};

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
  /** Not those that git keeps apart. */
  std::vector<MergeablePack> listMergeable() const;

  /** A file that git and the next PackFolder know to be temporary. `kind` is "pack" or "idx". */
  std::string draftPath(const std::string& kind) const;
  /** Makes the two drafts a pack, durably. Only once. */
  void install(const Oid& checksum);
  /** Removes the files that the installed pack stands for. */
  void removeMerged(const std::vector<LooseFile>& loose,
                    const std::vector<MergeablePack>& packs) const;

  /** All packs that have objects and a sound index, less those that are `leaving`. */
  std::vector<std::shared_ptr<const PackFile>> listIndexable(
      const std::vector<MergeablePack>& leaving) const;
  bool hasBitmaps() const;
  bool hasMultiIndex() const;
  /** Puts a file among the packs in one step, durably. */
  void place(const std::string& name, std::string_view bytes) const;
  /** Takes the place of any other, and of its bitmaps. It goes again if one of its packs has. */
  void installMultiIndex(const MultiIndex& index, const std::string& bitmapName) const;
  void removeMultiIndex() const;

  ~PackFolder();

 private:
  void waitForTurn();
  void clearLeftovers() const;
  /** The packs that a multi-pack-index covers, without an extension. */
  std::set<std::string> listMultiIndexed() const;
  /** All that belongs to other multi-pack indexes, but the file of this name. */
  void removeMultiIndexParts(const std::string& kept) const;
  std::vector<std::string> listBases() const;
  void updatePackList() const;

  bool isSetApart(const std::string& base) const;

  ObjectFormat format_;
  bool isForPromisors_;
  std::string objectsDir_;
  std::string folder_;
  std::string draftId_;
  /** The path of the new pack, without an extension. */
  std::string installed_;
  std::optional<platform::File> turn_;
};

}  // namespace craggy
