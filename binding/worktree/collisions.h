// Where a file system folds case or accents, two paths of one checkout can be one file.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "worktree/plan.h"

namespace craggy {

/** The steps that have each found the very file that another is to replace too. */
std::vector<WorkTreePlan::Step*> stepsSharingFiles(const WorkFiles& disk,
                                                   const std::vector<WorkTreePlan::Step*>& writes);

/**
 * As in git, the last of such paths stays. Only the file system knows which names it takes for one,
 * so a collision shows when a step finds in its place what other steps have just written.
 */
class Collisions {
 public:
  using Step = WorkTreePlan::Step;

  struct Losers {
    std::vector<Step*> steps;
    std::vector<std::string> files;
    /** Each comes after those in it. */
    std::vector<std::string> folders;
  };

  /** After each of the steps has been tried, and has in `found` what it wrote. */
  Collisions(const std::string& root, const std::vector<Step*>& writes);

  /** What is in a step's place, if earlier steps wrote all of it. No link displaces a folder. */
  std::optional<Losers> losersTo(const Step& step) const;

 private:
  bool gather(const Step& step, const std::string& path, Losers& losers) const;
  Step* writerOf(const std::string& path, const platform::FileStat& stat) const;

  const std::string& root_;
  /** Not every system numbers its files, or gives one number for every spelling. */
  std::unordered_multimap<std::string, Step*> byFoldedPath_;
  std::unordered_map<uint32_t, Step*> byInode_;
};

}  // namespace craggy
