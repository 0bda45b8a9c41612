#include "merge/folder_moves.h"

#include <algorithm>
#include <set>

namespace craggy {
namespace {

using Moves = std::map<std::string, std::string, std::less<>>;

/** A folder went where most of its files did. */
Moves movesOf(MergeSession& session, const SideRenames& renames) {
  Moves moves;
  for (const auto& [folder, votes] : renames.votes) {
    const auto& [name, most] =
        *std::ranges::max_element(votes, {}, &FolderVotes::value_type::second);
    if (std::ranges::count(votes, most, &FolderVotes::value_type::second) == 1) {
      moves[folder] = name;
      continue;
    }
    session.hasUnplacedFiles = true;
    session.say(folder, "CONFLICT (directory rename split): Unclear where to rename ", folder,
                " to; it was renamed to multiple other directories, with no destination getting a "
                "majority of the files.");
  }
  return moves;
}

/** The move of the nearest folder above a path. */
const Moves::value_type* moveAbove(const Moves& moves, std::string_view path) {
  while (!(path = folderOf(path)).empty()) {
    if (const auto known = moves.find(path); known != moves.end()) return &*known;
  }
  return nullptr;
}

std::string movedPath(const Moves::value_type& move, const std::string& path) {
  return move.second + path.substr(move.first.size() + (move.second.empty() ? 1 : 0));
}

class FolderFollower {
 public:
  FolderFollower(MergeSession& session, Places& places, std::array<SideRenames, 3>& renames)
      : session_(session), places_(places) {
    for (const MergeSide side : {kOurs, kTheirs}) moves_[side] = movesOf(session, renames[side]);
    // The files of a folder that both sides moved speak for themselves.
    std::erase_if(moves_[kOurs],
                  [&](const auto& move) { return moves_[kTheirs].erase(move.first) > 0; });
    for (const MergeSide side : {kOurs, kTheirs}) {
      for (const Arrival& arrival : renames[side].arrivals) {
        const std::string& path = arrival.to->path;
        if (const auto* move = moveAbove(moves_[otherThan(side)], path)) {
          claims_[side][movedPath(*move, path)].paths.insert(path);
        }
      }
    }
  }

  void follow(Arrival& arrival) {
    const MergeSide other = otherThan(arrival.side);
    const std::string& path = arrival.to->path;
    const auto* move = moveAbove(moves_[other], path);
    if (!move || claims_[other].contains(path)) return;
    const auto& [from, to] = *move;
    if (moves_[arrival.side].contains(to)) {
      return session_.say(from, "WARNING: Avoiding applying ", from, " -> ", to, " rename to ",
                          path, ", because ", to, " itself was renamed.");
    }
    Place& target = places_.reach(movedPath(*move, path));
    if (isFreeFor(arrival, target)) {
      moveTo(arrival, target);
    } else {
      session_.hasUnplacedFiles = true;
    }
  }

 private:
  /** The files that moved folders would take to one path. */
  struct Claim {
    std::set<std::string> paths;
    bool isRefused = false;
  };

  bool isFreeFor(const Arrival& arrival, const Place& target) {
    Claim& claim = claims_[arrival.side][target.path];
    if (claim.isRefused) return false;
    const bool isTaken = target.files[arrival.side] || target.folders[arrival.side] ||
                         target.isRemovedWhole || (target.files[kBase] && arrival.from != &target);
    claim.isRefused = isTaken || claim.paths.size() > 1;
    std::string paths;
    for (const std::string& path : claim.paths)
      paths.append(paths.empty() ? "" : ", ").append(path);
    if (isTaken) {
      session_.say(
          target.path, "CONFLICT (implicit dir rename): Existing file/dir at ", target.path,
          " in the way of implicit directory rename(s) putting the following path(s) there: ",
          paths, ".");
    } else if (claim.isRefused) {
      session_.say(target.path, "CONFLICT (implicit dir rename): Cannot map more than one path to ",
                   target.path,
                   "; implicit directory renames tried to put these paths there: ", paths);
    }
    return !claim.isRefused;
  }

  void moveTo(Arrival& arrival, Place& target) {
    const MergeSide side = arrival.side;
    Place& source = *std::exchange(arrival.to, &target);
    target.files[side] = std::exchange(source.files[side], std::nullopt);
    target.origins[side] = source.path;
    const bool follows = session_.settings.folderMoves == FolderMoves::follow;
    target.isDisputed = target.isDisputed || !follows;
    const std::string& label = session_.label(side);
    const std::string what =
        arrival.from ? arrival.from->path + " renamed to " + source.path + " in " + label + ","
                     : source.path + " added in " + label;
    session_.say(target.path, follows ? "Path updated: " : "CONFLICT (file location): ", what,
                 " inside a directory that was renamed in ", session_.label(otherThan(side)),
                 follows ? "; moving it to " : ", suggesting it should perhaps be moved to ",
                 target.path, ".");
  }

  MergeSession& session_;
  Places& places_;
  std::array<Moves, 3> moves_;
  std::array<std::map<std::string, Claim>, 3> claims_;
};

}  // namespace

void followMovedFolders(MergeSession& session, Places& places,
                        std::array<SideRenames, 3>& renames) {
  if (session.settings.folderMoves == FolderMoves::ignore || session.mergesBases()) return;
  FolderFollower follower(session, places, renames);
  for (SideRenames& side : renames) {
    for (Arrival& arrival : side.arrivals) follower.follow(arrival);
  }
}

}  // namespace craggy
