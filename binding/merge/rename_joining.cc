#include "merge/rename_joining.h"

#include "merge/folder_moves.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

bool holdsRegularFile(const std::optional<PathEntry>& entry) {
  return entry && isRegularFile(entry->mode);
}

class RenameJoiner {
 public:
  RenameJoiner(MergeSession& session, ContentMerger& contents)
      : session_(session), contents_(contents) {}

  void byBothSides(Place& from, Place& ours, Place& theirs) {
    if (&ours == &theirs) {
      ours.files[kBase] = from.files[kBase];
      from.isVacated = true;
      return;
    }
    // Each new name gets the merged content. What cannot be merged stays as each side has it.
    const auto merged =
        contents_.merge(from.path, {from.files[kBase], ours.files[kOurs], theirs.files[kTheirs]},
                        {from.path, ours.path, theirs.path}, true);
    if (merged.isClean || merged.entry != ours.files[kOurs]) {
      ours.files[kOurs] = theirs.files[kTheirs] = merged.entry;
    }
    from.isDisputed = ours.isDisputed = theirs.isDisputed = true;
    session_.say(from.path, "CONFLICT (rename/rename): ", from.path, " renamed to ", ours.path,
                 " in ", session_.label(kOurs), " and to ", theirs.path, " in ",
                 session_.label(kTheirs), ".");
  }

  void byOneSide(MergeSide side, Place& from, Place& to) {
    const MergeSide other = otherThan(side);
    // A file that became a link, or a link that became a file, is a new one and stays where it is.
    if (from.files[other] &&
        holdsRegularFile(from.files[other]) != holdsRegularFile(to.files[side])) {
      to.files[kBase] = std::exchange(from.files[kBase], std::nullopt);
      to.origins[kBase] = from.path;
      return;
    }
    from.isVacated = true;
    if (!from.files[other]) {
      to.isDisputed = true;
      session_.say(to.path, "CONFLICT (rename/delete): ", from.path, " renamed to ", to.path,
                   " in ", session_.label(side), ", but deleted in ", session_.label(other), ".");
    }
    if (!to.files[other]) {
      to.files[kBase] = from.files[kBase];
      to.files[other] = from.files[other];
      to.origins[kBase] = to.origins[other] = from.path;
    } else if (from.files[other]) {
      mergeBeforeCollision(side, from, to);
    }
  }

 private:
  /** The other side has another file there, which the renamed one meets once it is merged. */
  void mergeBeforeCollision(MergeSide side, const Place& from, Place& to) {
    Stages files = from.files;
    files[side] = to.files[side];
    std::array<std::string, 3> paths{from.path, from.path, from.path};
    paths[side] = to.path;
    const auto merged = contents_.merge(from.path, files, paths, true);
    to.files[side] = merged.entry;
    if (merged.isClean) return;
    session_.say(to.path, "CONFLICT (rename involved in collision): rename of ", from.path, " -> ",
                 to.path,
                 " has content conflicts AND collides with another path; this may result in nested "
                 "conflict markers.");
  }

  MergeSession& session_;
  ContentMerger& contents_;
};

}  // namespace

void followRenames(MergeSession& session, Places& places, ContentMerger& contents) {
  std::array<SideRenames, 3> renames;
  for (const MergeSide side : {kOurs, kTheirs})
    renames[side] = findRenames(session, places.changesBy(side), side);
  followMovedFolders(session, places, renames);

  // For each old path, its place and where each side took it.
  std::map<std::string_view, std::array<Place*, 3>> fates;
  for (const SideRenames& ofSide : renames) {
    for (const auto& [side, to, from] : ofSide.arrivals) {
      if (!from) continue;
      fates[from->path][kBase] = from;
      fates[from->path][side] = to;
    }
  }
  RenameJoiner joiner(session, contents);
  for (auto [path, fate] : fates) {
    checkCancelled();
    auto& [from, ours, theirs] = fate;
    // A moved folder can take a file back to where it was.
    if (ours == from) ours = nullptr;
    if (theirs == from && !ours) continue;
    if (ours && theirs) {
      joiner.byBothSides(*from, *ours, *theirs);
    } else if (ours || theirs) {
      joiner.byOneSide(ours ? kOurs : kTheirs, *from, ours ? *ours : *theirs);
    }
  }
}

}  // namespace craggy
