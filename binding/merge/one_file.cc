#include "merge/one_file.h"

namespace craggy {

MergedEntry mergeOneFile(Repo& repo, const std::string& path, const Stages& files) {
  MergeSession session{repo,
                       {.lines = {.labels = {"base", "ours", "theirs"},
                                  .style = configuredConflictStyle(repo),
                                  .algorithm = DiffAlgorithm::myers}}};
  const MergeSides noTrees;
  return ContentMerger(session, noTrees).merge(path, files, {path, path, path});
}

std::vector<IndexEntry> entriesOfSides(const std::string& path, const Stages& files) {
  std::vector<IndexEntry> entries;
  for (uint8_t stage = 1; stage <= 3; stage++) {
    if (const auto& side = files[stage - 1])
      entries.push_back({path, side->oid, side->mode, stage});
  }
  return entries;
}

}  // namespace craggy
