// A small object can inflate to any size, so its header is read before it is.
#pragma once

#include <string>

#include "odb/grafts.h"
#include "odb/objects.h"

namespace craggy {

/** As git's core.bigFileThreshold. */
constexpr size_t kLargestRead = size_t{512} << 20;

/** The size of what `readObject` would give. */
inline size_t sizeOf(Repo& repo, const Oid& oid) {
  const auto& replacements = graftsOf(repo)->replacements;
  const auto replacement = replacements.find(oid);
  return readHeader(repo, replacement == replacements.end() ? oid : replacement->second).size;
}

inline void checkSize(const std::string& name, size_t size, size_t most) {
  if (size <= most) return;
  fail(Code::Limit, Category::Odb,
       name + " has " + std::to_string(size) + " bytes, and the limit is " + std::to_string(most));
}

/** As `readObject`, but GIT_ELIMIT for one of more than `most` bytes. */
inline Object readWithin(Repo& repo, const Oid& oid, size_t most = kLargestRead) {
  const size_t size = sizeOf(repo, oid);
  if (size > most) checkSize("the object " + hex(oid), size, most);
  return readObject(repo, oid);
}

}  // namespace craggy
