#include "worktree/collisions.h"

#include <algorithm>

#include "format/glob.h"

namespace craggy {

std::vector<WorkTreePlan::Step*> stepsSharingFiles(const WorkFiles& disk,
                                                   const std::vector<WorkTreePlan::Step*>& writes) {
  std::vector<WorkTreePlan::Step*> steps;
  std::unordered_map<std::string, size_t> spellings;
  std::unordered_map<uint32_t, size_t> inodes;
  for (WorkTreePlan::Step* step : writes) {
    if (!step->found || step->found->mode == kModeTree) continue;
    steps.push_back(step);
    if (disk.ignoresCase) spellings[foldCase(step->path)]++;
    if (step->found->stat.ino) inodes[step->found->stat.ino]++;
  }
  std::erase_if(steps, [&](const WorkTreePlan::Step* step) {
    return inodes[step->found->stat.ino] < 2 &&
           (!disk.ignoresCase || spellings[foldCase(step->path)] < 2);
  });
  return steps;
}

Collisions::Collisions(const std::string& root, const std::vector<Step*>& writes) : root_(root) {
  for (Step* step : writes) {
    byFoldedPath_.emplace(foldCase(step->path), step);
    if (step->found && step->found->stat.ino) byInode_.emplace(step->found->stat.ino, step);
  }
}

Collisions::Step* Collisions::writerOf(const std::string& path,
                                       const platform::FileStat& stat) const {
  const auto wroteIt = [&](const Step* step) {
    return step->found && step->found->stat.size == stat.size;
  };
  const auto numbered = byInode_.find(stat.ino);
  if (numbered != byInode_.end() && wroteIt(numbered->second) &&
      numbered->second->found->stat.mtime.nanoseconds == stat.mtime.nanoseconds) {
    return numbered->second;
  }
  for (auto [each, end] = byFoldedPath_.equal_range(foldCase(path)); each != end; ++each) {
    if (wroteIt(each->second)) return each->second;
  }
  return nullptr;
}

bool Collisions::gather(const Step& step, const std::string& path, Losers& losers) const {
  const auto stat = platform::statFile(root_ + path);
  if (!stat) return false;
  if (kindOnDisk(stat) != OnDisk::folder) {
    Step* writer = writerOf(path, *stat);
    losers.steps.push_back(writer);
    losers.files.push_back(path);
    return writer && writer->path < step.path;
  }
  if (!isRegularFile(step.wanted->mode)) return false;
  for (auto [each, end] = byFoldedPath_.equal_range(foldCase(path)); each != end; ++each) {
    if (each->second->wanted->mode == kModeSubmodule && each->second->path > step.path)
      return false;
  }
  for (const auto& entry : platform::Folder(root_ + path).list()) {
    if (!gather(step, path + '/' + entry.name, losers)) return false;
  }
  losers.folders.push_back(path);
  return true;
}

std::optional<Collisions::Losers> Collisions::losersTo(const Step& step) const {
  Losers losers;
  if (!gather(step, step.path, losers)) return std::nullopt;
  return losers;
}

}  // namespace craggy
