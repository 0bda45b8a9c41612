// What a pack from a stranger must pass on its way in.
#pragma once

#include <cstdint>
#include <string>

#include "format/object.h"

namespace craggy {

struct PackLimits {
  uint64_t packSize = UINT64_MAX;
  /** Inflated, and for a delta, what it gives as well. */
  uint64_t objectSize = UINT64_MAX;
  uint64_t objectCount = UINT64_MAX;
  /** Of all objects together. A few bytes of delta can stand for any amount of work. */
  uint64_t unpackedSize = UINT64_MAX;
  /** What must be in memory whole: a delta, its base and what it gives. */
  uint64_t deltaSize = UINT64_MAX;
  /** A commit, a tree or a tag. */
  uint64_t metadataSize = UINT64_MAX;
  uint64_t deltaDepth = UINT64_MAX;

  void describe(auto& field) {
    field("packSize", packSize);
    field("objectSize", objectSize);
    field("objectCount", objectCount);
    field("unpackedSize", unpackedSize);
    field("deltaSize", deltaSize);
    field("metadataSize", metadataSize);
    field("deltaDepth", deltaDepth);
  }
};

inline void checkPackLimit(const char* subject, uint64_t count, uint64_t most, const char* unit) {
  if (count <= most) return;
  fail(Code::Limit, Category::Indexer,
       std::string(subject) + " is over the limit of " + std::to_string(most) + " " + unit);
}

/** A pack that has a gate leaves the objects' links to it. */
class PackGate {
 public:
  virtual ~PackGate() = default;

  /** Sees each object, from any thread, and throws to refuse. A blob may come without its data. */
  virtual void inspect(const Object& object) = 0;
  /** Whether a thin pack may lean on this object of the repository. */
  virtual bool lendsBase(const Oid& oid) = 0;

  PackLimits limits;
  /** The sender waits for an answer after the pack, so there is no end of input to look for. */
  bool isOpenEnded = false;
};

}  // namespace craggy
