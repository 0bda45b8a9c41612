// The three trees of a merge, laid over each other as far as they differ.
#pragma once

#include <map>
#include <memory>
#include <unordered_map>

#include "diff/tree_budget.h"
#include "format/tree_format.h"
#include "merge/merge.h"

namespace craggy {

/** A path with something to decide. Each version has a file there, a folder, or nothing. */
struct Place {
  std::string path;
  Stages files;
  std::array<std::optional<Oid>, 3> folders;
  /** Where each file came from, if a rename brought it here. */
  std::array<std::string, 3> origins;
  /** When two versions had the same file, the side whose version stands. */
  std::optional<MergeSide> winner;
  /** The sides disagree about this path, whatever its content. */
  bool isDisputed = false;
  /** A rename took its files away, and left nothing to decide. */
  bool isVacated = false;

  /** A folder that is not open is taken whole from the side that changed it. */
  bool isOpen = false;
  std::optional<Oid> wholeFolder;
  /** A folder was here, and was removed without being opened. Git moves no file to its path. */
  bool isRemovedWhole = false;
  /** In an open folder: the entries that need no decision, in order, and the others by name. */
  std::vector<TreeEntry> settled;
  std::map<std::string, std::unique_ptr<Place>, std::less<>> children;
  /** The bytes that `settled` points into. */
  std::array<Object, 3> trees;

  bool hasName(std::string_view name) const;
  std::string pathOf(std::string_view name) const {
    return path.empty() ? std::string(name) : (path + '/').append(name);
  }
};

/** Why it is worth finding out where something went. */
enum class Interest : uint8_t {
  none,
  /** It may show where a folder above it went, to which the other side added a file. */
  location,
  /** The other side changed this file, or added one to this folder. */
  direct,
};

/** What one side did that renames could explain, in the order in which git meets it. */
struct SideChanges {
  std::vector<std::pair<Place*, Interest>> deleted;
  std::vector<Place*> added;
  std::unordered_map<std::string, Interest> removedFolders;

  bool needsRenames() const;
};

class Places {
 public:
  /** A folder that one side alone changed is opened only if that side's renames are needed. */
  Places(Repo& repo, const MergeSides& sides);

  Place& root() { return root_; }
  const SideChanges& changesBy(MergeSide side) const { return changes_[side]; }

  /** Makes a place of any path, and opens the folders on the way to it. */
  Place& reach(const std::string& path);

 private:
  /** Whether the walk is in a folder that one side removed, and the other added a file to. */
  struct Surroundings {
    std::optional<MergeSide> keeper;
    bool hasNewFile = false;
    int depth = 0;
  };
  struct Postponed {
    Place* place;
    Surroundings around;
  };

  std::vector<Place*> list(Place& folder);
  void walk(Place& folder, Surroundings around);
  void noteChanges(Place& folder, Place& place, const Surroundings& around);
  void finishPostponed(MergeSide side);

  Repo& repo_;
  Place root_;
  std::array<SideChanges, 3> changes_;
  std::array<std::vector<Postponed>, 3> postponed_;
  bool postpones_ = true;
  std::array<std::optional<TreeBudget>, 3> budgets_;
};

/**
 * The order in which git goes through a set of paths that it met in this order: that of its hash
 * table. It shows when two candidates for a rename are equally good. Gives positions.
 */
std::vector<size_t> inGitsSetOrder(const std::vector<std::string_view>& paths);

}  // namespace craggy
