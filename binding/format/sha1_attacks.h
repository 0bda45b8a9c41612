// SHA-1 that detects collision attacks, by the method of Stevens and Shumow that git uses.
#pragma once

#include <cstddef>
#include <cstdint>

namespace craggy {

/** As `compressSha1` for each block. Throws if one of them completes a collision. */
void compressSha1Warily(uint32_t* state, const uint8_t* blocks, size_t count);

}  // namespace craggy
