// Files of named chunks, as gitformat-chunk(5) describes them.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "format/oid.h"

namespace craggy {

/** Each has a name of four letters. */
using Chunks = std::vector<std::pair<std::string_view, std::string_view>>;

/** `body` is a file less its checksum. Nothing if the table, after the header, is malformed. */
std::optional<Chunks> parseChunks(std::string_view body, size_t headerSize, size_t count);
/** Empty if there is none. */
std::string_view chunkNamed(const Chunks& chunks, std::string_view name);

/** The header, the table, the chunks and a checksum. */
std::string formatChunks(std::string header, const Chunks& chunks, ObjectFormat format);

}  // namespace craggy
