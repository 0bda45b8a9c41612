// Reads loose objects. libgit2 1.5's own reader never returns from a truncated one.
#pragma once

#include <zlib.h>

#include <memory>
#include <string>

#include "format/object.h"
#include "format/oid.h"
#include "platform/platform.h"

namespace craggy {

class LooseObject {
 public:
  /** Reads the header. Null if the objects folder has no such file. */
  static std::unique_ptr<LooseObject> open(const std::string& objectsDir, const Oid& oid);

  LooseObject(platform::File file, std::string path);
  LooseObject(const LooseObject&) = delete;
  LooseObject& operator=(const LooseObject&) = delete;
  ~LooseObject();

  ObjectType type() const { return type_; }
  size_t size() const { return size_; }
  size_t remaining() const { return remaining_; }
  /** Reads the next `count` bytes of content, which must not be more than remain. */
  void read(char* buffer, size_t count);
  /** All the content, of which none may have been read. */
  Bytes readAll();
  [[noreturn]] void failCorrupt(const std::string& reason) const;

 private:
  void readHeader();
  size_t inflateSome(char* buffer, size_t count);

  platform::File file_;
  std::string path_;
  std::string input_;
  z_stream stream_{};
  bool ended_ = false;
  ObjectType type_ = ObjectType::Invalid;
  size_t size_ = 0;
  size_t remaining_ = 0;
};

}  // namespace craggy
