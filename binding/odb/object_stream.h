// An object's content in pieces.
#pragma once

#include <memory>

#include "format/object.h"
#include "runtime/repo.h"

namespace craggy {

class ObjectStream {
 public:
  /**
   * Inflates the stored object as it is read. Null if it is absent, a delta, or packed and either
   * so small that it is better read whole, or to be hashed before any of it is given.
   */
  static std::unique_ptr<ObjectStream> of(Repo& repo, const Oid& oid);
  static std::unique_ptr<ObjectStream> holding(Object object);

  ObjectStream(ObjectType type, uint64_t size) : type(type), size(size), remaining_(size) {}
  ObjectStream(const ObjectStream&) = delete;
  ObjectStream& operator=(const ObjectStream&) = delete;
  virtual ~ObjectStream() = default;

  /** The next `most` bytes, or fewer at the end. */
  std::string read(size_t most);
  uint64_t remaining() const { return remaining_; }
  virtual size_t bytesHeld() const { return 0; }
  virtual bool isReadFromPack() const { return false; }

  const ObjectType type;
  const uint64_t size;

 private:
  /** `remaining` still counts this piece. */
  virtual void fill(std::string& piece) = 0;

  uint64_t remaining_;
};

}  // namespace craggy
