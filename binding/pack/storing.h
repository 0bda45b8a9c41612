// Puts the pack of a fetch in place.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "odb/object_folders.h"
#include "pack/indexer.h"
#include "pack/plan.h"

namespace craggy {

struct StoreRequest {
  std::vector<Oid> wants;
  PackLimits limits;
  /** It comes from a partial clone's remote. */
  bool isPromisor = false;
  /** Gives it a `.keep` file, so that no repack drops it while no reference leads into it. */
  bool isKept = false;
  /** Sees each object as a gate does. */
  std::function<void(const Object&)> inspect;
  /** May read the finished pack, which the repository cannot see yet, and throw to refuse it. */
  std::function<void(ObjectFolders&)> verify;

  void describe(auto& field) {
    field("wants", wants);
    field("limits", limits);
    field("isPromisor", isPromisor);
    field("isKept", isKept);
  }
};

struct StoredPack : IndexedPack {
  /** For the caller to remove. Nothing if the pack had such a file already. */
  std::optional<std::string> keepPath;

  void describe(auto& field) {
    IndexedPack::describe(field);
    field("keepPath", keepPath);
  }
};

/** Gives the repository a pack of its own with these objects, which it can read already. */
void storeCopies(Repo& repo, ItemTable items, bool isPromisor);

/** After a failure nothing of it is left. */
StoredPack storePack(Repo& repo, const StoreRequest& request, const std::function<Bytes()>& read,
                     const OnPackProgress& onProgress);

}  // namespace craggy
