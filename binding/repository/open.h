// Opening and creating repositories.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "runtime/repo.h"

namespace craggy {

struct OpenOptions {
  /** Leaves the work tree out, even if there is one. */
  bool bare = false;
  /** Looks in the folders above too. */
  bool search = false;
  bool acrossFs = false;
  std::vector<std::string> alternates;
  bool fsync = false;
  /** The environment's GIT_DIR and its kin, as NAME=value. */
  std::vector<std::string> places;
  /** Unless the caller asked for them, they count only where they point into the repository. */
  bool obeysPlaces = false;
  /** As in git, whoever may open a repository may look into its submodules. */
  bool checksOwner = true;

  void describe(auto& field) {
    field("bare", bare);
    field("search", search);
    field("acrossFs", acrossFs);
    field("alternates", alternates);
    field("fsync", fsync);
    field("places", places);
    field("obeysPlaces", obeysPlaces);
  }
};

/** Gives a repository that has no location yet the one at `path`. */
Location openRepository(Repo& repo, const std::string& path, const OpenOptions& options);

}  // namespace craggy
