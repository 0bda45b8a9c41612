// The pieces of a pack, as gitformat-pack(5) describes them.
#pragma once

#include <zlib.h>

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "format/deflate.h"
#include "format/object.h"

namespace craggy {

constexpr size_t kPackHeaderSize = 12;

struct PackEntry {
  uint64_t offset = 0;
  /** Inflated. For a delta, of the delta itself. */
  uint64_t size = 0;
  uint32_t crc = 0;
  /** The bytes before the deflated data. */
  uint8_t headerSize = 0;
  /** As stored, so perhaps one of the two kinds of delta. */
  ObjectType type = ObjectType::Invalid;
  Oid oid{};

  bool isDelta() const { return type == ObjectType::OfsDelta || type == ObjectType::RefDelta; }
};

[[noreturn]] void failPack(const std::string& problem);

/** Inflates one entry after another. */
class Inflater {
 public:
  Inflater();
  Inflater(const Inflater&) = delete;
  Inflater& operator=(const Inflater&) = delete;
  ~Inflater() { inflateEnd(&stream_); }

  /**
   * The quick way, for a small entry that ends within `input`: gives its content, which lasts until
   * the next call, and its stored length. Nothing if `feed` must take it, or say what is wrong.
   */
  std::optional<std::pair<std::string_view, size_t>> tryWhole(std::string_view input,
                                                              uint64_t size);

  /** Begins an entry that must come to exactly this size. */
  void start(uint64_t size);
  /** Gives `output` what the start of `input` inflates to, and says how much of it was used. */
  size_t feed(std::string_view input, const std::function<void(std::string_view)>& output);
  bool isDone() const { return done_; }

 private:
  z_stream stream_{};
  std::string buffer_;
  uint64_t remaining_ = 0;
  bool done_ = false;
};

Bytes applyDelta(std::string_view base, std::string_view bytes);

std::string formatPackHeader(size_t count);
/** The start of an entry's header: all of it but a delta's base. */
std::string formatEntrySize(ObjectType type, uint64_t size);
/** An object as a whole entry, header and all. */
std::string formatPackEntry(const Object& object);
/** A version 2 index. It sorts `entries` by id. */
std::string formatPackIndex(std::vector<PackEntry>& entries, const Oid& packChecksum);

}  // namespace craggy
