// Stores a pack as it arrives, checks it, and writes its index.
#pragma once

#include <functional>

#include "pack/gate.h"
#include "pack/links.h"
#include "pack/progress.h"
#include "runtime/repo.h"

namespace craggy {

struct IndexRequest {
  /** Two files to create. The caller moves them into place, or removes them. */
  std::string packPath;
  std::string indexPath;
  std::vector<Oid> wants;
  /** Both are for a pack without a gate. `inspect` is as a gate's. */
  PackLimits limits;
  std::function<void(const Object&)> inspect;

  void describe(auto& field) {
    field("packPath", packPath);
    field("indexPath", indexPath);
    field("wants", wants);
  }
};

struct IndexedPack {
  Oid checksum{};
  uint32_t objects = 0;
  uint32_t deltas = 0;
  /** Bases from the repository, added to make a thin pack whole. */
  size_t localObjects = 0;
  uint64_t bytes = 0;
  /** It holds the wants, and all that any of its objects names. Never true behind a gate. */
  bool isSelfContained = false;
  /** What its objects name, or is wanted, and is not in it. */
  OidSet outside;

  void describe(auto& field) {
    field("checksum", checksum);
    field("objects", objects);
    field("deltas", deltas);
    field("localObjects", localObjects);
    field("bytes", bytes);
    field("isSelfContained", isSelfContained);
  }
};

/** `read` gives the next bytes of the pack, and none at its end. */
IndexedPack indexPack(Repo& repo, const IndexRequest& request, const std::function<Bytes()>& read,
                      const OnPackProgress& onProgress, PackGate* gate = nullptr);

}  // namespace craggy
