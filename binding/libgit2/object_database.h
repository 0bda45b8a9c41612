// libgit2's object database, with our reader and writer as its backend.
#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "format/object.h"
#include "runtime/repo.h"

struct git_odb;

namespace craggy {

/** An object's type and size. */
using StoredHeader = std::pair<ObjectType, uint64_t>;

/** Each gives nothing for what is absent, and throws for what is damaged. */
class ObjectReader {
 public:
  virtual ~ObjectReader() = default;
  virtual std::optional<Object> read(const Oid& oid) = 0;
  virtual std::optional<StoredHeader> readHeader(const Oid& oid) = 0;
  /** The id that starts with these hex digits, in lower case. Throws if there are several. */
  virtual std::optional<Oid> findPrefix(std::string_view digits) = 0;
  /** Makes a stored copy new, so that git does not prune it. False if it must be written anew. */
  virtual bool freshen(const Oid& oid) const = 0;
};

class ObjectDatabase {
 public:
  using Writer = std::function<void(const Oid&, ObjectType, std::string_view)>;

  ObjectDatabase() = default;
  /** Becomes the handle's. */
  ObjectDatabase(Repo& repo, std::shared_ptr<ObjectReader> reader, Writer writer);

  /** Through libgit2's cache of commits and trees. */
  std::optional<Object> read(const Oid& oid) const;

 private:
  ObjectFormat format_{};
  std::shared_ptr<git_odb> odb_;
};

/** Whether `ObjectDatabase::read` hashes what it gives. For the whole process. */
void setLibgit2HashVerification(bool enabled);

}  // namespace craggy
