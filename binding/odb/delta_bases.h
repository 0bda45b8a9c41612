// Unpacked objects that deltas are likely to build on. One cache of fixed size for the process.
#pragma once

#include <optional>

#include "format/object.h"
#include "platform/bytes.h"

namespace craggy {

class PackFile;

struct Unpacked {
  ObjectType type = ObjectType::Invalid;
  Bytes data;
};

std::optional<Unpacked> findDeltaBase(const PackFile* pack, uint64_t offset);
void keepDeltaBase(const PackFile* pack, uint64_t offset, const Unpacked& object);
void forgetDeltaBases(const PackFile* pack);
/** After the budget was lowered. */
void trimDeltaBases();
size_t deltaBaseBytes();

}  // namespace craggy
