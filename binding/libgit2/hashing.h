// The id of an object that arrives in pieces, which libgit2 does not offer.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "format/object.h"

struct git_odb;
struct git_odb_stream;

namespace craggy {

/** Object ids, by libgit2, whose SHA-1 detects collision attacks. One object at a time. */
class ObjectHasher {
 public:
  explicit ObjectHasher(ObjectFormat format);
  void start(ObjectType type, uint64_t size);
  void add(std::string_view data);
  Oid finish();

 private:
  std::shared_ptr<git_odb> odb_;
  std::shared_ptr<git_odb_stream> stream_;
};

Oid hashObject(ObjectType type, std::string_view content, ObjectFormat format);
/** Of the empty blob or the empty tree. */
Oid emptyObjectId(ObjectType type, ObjectFormat format);
/** For a file of any size: an abort can stop it. */
Oid hashFileAs(const std::string& path, ObjectType type, ObjectFormat format);

}  // namespace craggy
