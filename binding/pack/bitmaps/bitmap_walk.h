// What one side of a transfer lacks, as far as bitmaps tell.
#pragma once

#include "pack/bitmaps/bitmaps.h"
#include "pack/links.h"
#include "pack/plan.h"

namespace craggy {

/** One that lies above all bitmaps, so that its tree must still be walked. */
struct UncoveredCommit {
  Oid oid;
  Oid tree;
};

/** Its steps are to be taken in the order in which they stand here. */
class BitmapWalk {
 public:
  /** With the bitmaps of the repository or of an alternate, if there are any. */
  static std::optional<BitmapWalk> open(Repo& repo);

  /** Both give the newest first. */
  std::vector<UncoveredCommit> walkTheirs(const std::vector<Oid>& commits);
  std::vector<UncoveredCommit> walkOurs(const std::vector<Oid>& commits);
  /** It outlives the walk, and any thread may ask it. */
  std::function<bool(const Oid&)> isTheirs() const;
  /** Adds what only our side's bitmaps hold, if it is of a type that is taken. Gives the count. */
  size_t addOurs(ItemTable& items, bool takesCommits, bool takesBlobs) const;
  /** Makes what was found in trees sort beside what the bitmaps gave. */
  static void reduceHints(ItemTable& items);

 private:
  BitmapWalk(Repo& repo, std::shared_ptr<const Bitmaps> bitmaps)
      : repo_(repo), bitmaps_(std::move(bitmaps)), theirs_(bitmaps_->order().size()) {}
  std::vector<UncoveredCommit> walk(const std::vector<Oid>& tips, Bitset& reached);

  Repo& repo_;
  std::shared_ptr<const Bitmaps> bitmaps_;
  Bitset theirs_;
  Bitset ours_;
  OidSet met_;
};

}  // namespace craggy
