// What an entry needs that is not copied: its object, checked.
#pragma once

#include <string_view>

#include "format/checksum.h"
#include "format/object.h"
#include "runtime/repo.h"

namespace craggy {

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
