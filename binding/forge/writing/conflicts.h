// Conflicts for one who has no work tree, and so no use for a file that was moved aside in it.
#pragma once

#include "merge/merge.h"

namespace craggy {

/** With neither `content` nor `take`, it deletes the file. */
struct Resolution {
  std::string path;
  std::optional<Bytes> content;
  std::optional<std::string> take;
  std::optional<std::string> moveTo;

  void describe(auto& field) {
    field("path", path);
    field("content", content);
    field("take", take);
    field("moveTo", moveTo);
  }
};

/** What git lists as `a~topic` is listed as `a`. */
std::map<std::string, Stages> conflictsByOwnPath(const Merge& merge);

/** Changes the merge's tree, and takes away the conflicts that are answered. */
void resolve(Repo& repo, Merge& merge, const std::vector<Resolution>& resolutions);

/** Nothing unless both sides' lines were merged. Else `merged` is one side's file as it is. */
std::optional<Bytes> textWithMarkers(Repo& repo, const std::optional<PathEntry>& merged,
                                     const Stages& stages);

}  // namespace craggy
