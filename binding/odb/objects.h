// Objects as bytes. Nothing here goes through libgit2's parsers, which refuse what git accepts.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "format/object.h"
#include "runtime/repo.h"

namespace craggy {

struct ObjectHeader {
  ObjectType type = ObjectType::Invalid;
  size_t size = 0;

  void describe(auto& field) {
    const char* typeName = nameOf(type);
    field("type", typeName);
    field("len", size);
  }
};

/** The object as it is stored. */
Object readStored(Repo& repo, const Oid& oid);
/** The object as git shows it: replace refs apply, and a grafted commit has its new parents. */
Object readObject(Repo& repo, const Oid& oid);
/** As `readObject`, and throws unless it has this type. */
Object readObject(Repo& repo, const Oid& oid, ObjectType type);
/** The stored object's type and size, without inflating it. Nothing if it is absent. */
std::optional<ObjectHeader> findHeader(Repo& repo, const Oid& oid);
ObjectHeader readHeader(Repo& repo, const Oid& oid);
Oid writeObject(Repo& repo, ObjectType type, std::string_view data);

/** A tree that a commit or tree just read points to. The handle keeps the last few at hand. */
Object readInnerTree(Repo& repo, const Oid& oid);

/** The id that a tag annotation names. */
Oid taggedObject(const Object& tag);
/** Follows tags, and a commit to its tree, until `type`; ObjectType::Any is all but a tag. */
Object peel(Repo& repo, Object object, ObjectType type);
/** What a chain of tags ends at, and its type, without reading a blob. */
std::pair<Oid, ObjectType> peelTags(Repo& repo, Oid oid);

ObjectType typeNamed(const std::string& name);
bool isEmptyTree(const Oid& oid);
[[noreturn]] void failMissing(const Oid& oid);

/** Whether packed objects are hashed again on every read. For the whole process; off at first. */
void setStrictHashVerification(bool enabled);
bool strictHashVerification();

}  // namespace craggy
