// A pack between its arrival and its index.
#pragma once

#include <atomic>
#include <functional>
#include <unordered_map>

#include "pack/foreign_ids.h"
#include "pack/format.h"
#include "pack/gate.h"
#include "pack/links.h"
#include "pack/progress.h"
#include "runtime/repo.h"

namespace craggy {

struct IncomingPack {
  std::string path;
  ObjectFormat format{};
  PackGate* gate = nullptr;
  PackLimits limits;
  /** Without a gate, sees each object as one would. */
  std::function<void(const Object&)> inspect;
  /** In the order of the file. A delta has no id until it is resolved. */
  std::vector<PackEntry> entries;
  /** Where the last entry ends. */
  uint64_t end = 0;
  /** The deltas on each base, as indexes of entries. */
  std::unordered_map<uint32_t, std::vector<uint32_t>> deltasByIndex;
  std::unordered_map<Oid, std::vector<uint32_t>, ForeignOidHash> deltasById;
  uint32_t deltaCount = 0;
  /** All that its objects name. */
  OidSet links;
  std::atomic<uint64_t> unpackedSize = 0;

  /** Call it before so many bytes are inflated, or made from a delta. */
  void admit(ObjectType type, uint64_t size) {
    checkPackLimit("an object", size, limits.objectSize, "bytes");
    if (type == ObjectType::OfsDelta || type == ObjectType::RefDelta) {
      checkPackLimit("a delta", size, limits.deltaSize, "bytes");
    } else if (type != ObjectType::Blob) {
      checkPackLimit("a commit, tree or tag", size, limits.metadataSize, "bytes");
    }
    checkPackLimit("the pack's content", unpackedSize += size, limits.unpackedSize, "bytes");
  }

  /** `found` is the calling thread's share of `links`. */
  void take(const Object& object, OidSet& found) const {
    if (gate) return gate->inspect(object);
    if (inspect) inspect(object);
    addLinks(object, found);
  }
};

/** Gives every delta its id. The result is the bases that a thin pack leaves to the repository. */
std::vector<Oid> resolveDeltas(Repo& repo, IncomingPack& pack, const OnPackProgress& onProgress);

}  // namespace craggy
