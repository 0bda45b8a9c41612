// What an entry needs that is not copied: its object, checked, and zlib.
#pragma once

#include <zlib.h>

#include <string>

#include "format/checksum.h"
#include "format/object.h"
#include "runtime/repo.h"

namespace craggy {

/** Deflates one entry after another. */
class EntryDeflater {
 public:
  EntryDeflater();
  EntryDeflater(const EntryDeflater&) = delete;
  EntryDeflater& operator=(const EntryDeflater&) = delete;
  ~EntryDeflater() { deflateEnd(&stream_); }

  /** Gives what is ready of the entry's deflated form. */
  std::string add(std::string_view piece, bool isLast);

 private:
  z_stream stream_{};
};

/** No CRC covers an entry that is made anew, so its content is held against its id. */
class ContentCheck {
 public:
  ContentCheck(ObjectType type, uint64_t size, ObjectFormat format);
  void add(std::string_view piece) { hash_.update(piece); }
  /** Throws unless all that was added has this id. */
  void finish(const Oid& oid);

 private:
  Checksum hash_;
};

Object readChecked(Repo& repo, const Oid& oid);

}  // namespace craggy
