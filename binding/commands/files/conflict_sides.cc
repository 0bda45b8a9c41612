#include "commands/files/conflict_sides.h"

#include "merge/one_file.h"
#include "odb/needs.h"

namespace craggy {

std::vector<Move> movesToSide(const Entries& index, const Pathspec& paths, int stage,
                              bool resolves) {
  std::vector<Move> moves;
  for (const std::string& path : index.conflictedPaths()) {
    if (!paths.matches(path)) continue;
    Move& move = moves.emplace_back(Move{.path = path, .care = Move::Care::overwritesFile});
    if (const IndexEntry* side = index.find(path, stage)) move.wanted = side->content();
    if (resolves) move.staged();
  }
  return moves;
}

void reopenConflicts(Entries& index, const Pathspec& paths) {
  IndexEdits edits(index);
  std::vector<std::string> reopened;
  for (const auto& [path, sides] : index.resolved) {
    if (!paths.matches(path) || index.isConflicted(path)) continue;
    Stages files;
    for (size_t side = 0; side < files.size(); side++) {
      if (sides[side].mode) files[side] = sides[side];
    }
    edits.set(path, entriesOfSides(path, files));
    reopened.push_back(path);
  }
  index.apply(std::move(edits));
  for (const std::string& path : reopened) index.resolved.erase(path);
}

std::vector<Move> movesToMarkers(Repo& repo, const Entries& index, const Pathspec& paths) {
  std::vector<Move> moves = movesToSide(index, paths, 2, false);
  const auto mergeAll = [&] {
    for (Move& move : moves) {
      Stages files;
      for (const IndexEntry& side : index.at(move.path)) files[side.stage - 1] = side.content();
      if (!files[kOurs] || !files[kTheirs]) {
        fail(Code::Unmerged, Category::Index,
             "cannot merge '" + move.path + "': one side has no such file");
      }
      if (!isRegularFile(files[kOurs]->mode) || !isRegularFile(files[kTheirs]->mode)) continue;
      move.wanted->oid = mergeOneFile(repo, move.path, files).entry->oid;
    }
  };
  foreseeing(repo, mergeAll, [&](Needs& needs) {
    for (const Move& move : moves) {
      for (const IndexEntry& side : index.at(move.path)) {
        if (side.mode != kModeSubmodule) needs.add(side.oid);
      }
    }
  });
  return moves;
}

}  // namespace craggy
