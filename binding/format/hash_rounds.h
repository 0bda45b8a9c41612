// What SHA-1 and SHA-256 do to their state with each block of 64 bytes: FIPS 180-4.
#pragma once

#include <cstdint>

namespace craggy {

void compressSha1(uint32_t* state, const uint8_t* block);
void compressSha256(uint32_t* state, const uint8_t* block);

}  // namespace craggy
