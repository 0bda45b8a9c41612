// Where the history that a shallow fetch gets ends.
#pragma once

#include "serve/upload.h"

namespace craggy {

struct DepthRequest {
  /** Where the client's history ends now. */
  std::vector<Oid> shallow;
  /** Zero for none. */
  uint32_t depth = 0;
  /** Counts the depth from the client's ends, and not from the wants. */
  bool isRelative = false;
  std::optional<uint64_t> since;
  /** The names of references whose history is left out. */
  std::vector<std::string> excluded;

  void describe(auto& field) {
    field("shallow", shallow);
    field("depth", depth);
    field("isRelative", isRelative);
    field("since", since);
    field("excluded", excluded);
  }
};

struct Boundary {
  /** The commits whose parents the client will lack. */
  std::vector<Oid> ends;
  /** The client's ends whose parents it will now get. */
  std::vector<Oid> unshallow;
};

Boundary findBoundary(Repo& repo, Upload& upload, const DepthRequest& request);

}  // namespace craggy
