#include "odb/objects.h"

#include <algorithm>
#include <atomic>
#include <list>

#include "format/commit_format.h"
#include "format/lines.h"
#include "libgit2/hashing.h"
#include "odb/grafts.h"
#include "odb/held_objects.h"
#include "odb/needs.h"
#include "odb/object_store.h"
#include "odb/pack_set.h"
#include "odb/size_limit.h"
#include "platform/error.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

constexpr int kLongestReplaceChain = 5;

std::atomic<bool> verifiesHashes = false;

Oid replacementOf(const Grafts& grafts, const Oid& oid) {
  Oid current = oid;
  for (int step = 0; step < kLongestReplaceChain; step++) {
    const auto next = grafts.replacements.find(current);
    if (next == grafts.replacements.end()) return current;
    current = next->second;
  }
  fail(Code::Error, Category::Object, "the replace refs of " + hex(oid) + " go too deep");
}

// Only a replace ref can make tags point in a circle.
void checkTagDepth(int depth, const Oid& oid) {
  if (depth > 10'000) fail(Code::Peel, Category::Tag, "the tags at " + hex(oid) + " never end");
  checkCancelled();
}

[[noreturn]] void failWrongType(Code code, const Object& object, ObjectType wanted) {
  fail(code, Category::Object,
       hex(object.oid) + " is a " + nameOf(object.type) + ", not a " + nameOf(wanted));
}

Object readFromFolders(Repo& repo, const Oid& oid, size_t most) {
  ObjectFolders& folders = ObjectStore::of(repo).folders();
  const auto header = most == SIZE_MAX ? std::nullopt : folders.readHeader(oid);
  if (header && header->second > most) checkSize("the object " + hex(oid), header->second, most);
  // libgit2 asks the same folders, and hashes what they give.
  auto object = verifiesHashes ? ObjectStore::of(repo).database().read(oid) : folders.read(oid);
  if (object) return std::move(*object);
  if (oid != emptyObjectId(ObjectType::Tree, repo.objectFormat())) failAbsent(repo, oid);
  return {oid, ObjectType::Tree};
}

Object readStoredUpTo(Repo& repo, const Oid& oid, size_t most) {
  const ObjectStore& store = ObjectStore::of(repo);
  if (const Object* held = store.held ? store.held->find(oid) : nullptr) return *held;
  try {
    auto packed = verifiesHashes ? std::nullopt : store.folders().packs()->read(oid, most);
    if (packed) return {oid, packed->type, std::move(packed->data)};
    return readFromFolders(repo, oid, most);
  } catch (Error& error) {
    const bool namesObject = error.message.find(hex(oid).substr(2)) != std::string::npos;
    if (!namesObject) error.message = "cannot read " + hex(oid) + ": " + error.message;
    throw;
  }
}

Object readShownUpTo(Repo& repo, const Oid& oid, size_t most) {
  const Grafts& grafts = *graftsOf(repo);
  if (grafts.empty()) return readStoredUpTo(repo, oid, most);
  Object object = readStoredUpTo(repo, replacementOf(grafts, oid), most);
  object.oid = oid;
  const auto graft = grafts.parents.find(oid);
  if (object.type == ObjectType::Commit && graft != grafts.parents.end()) {
    object.data = withParents(object, graft->second);
  }
  return object;
}

/** Paths in one revision share the trees at the top. Most recently used first. */
struct RecentTrees {
  static constexpr size_t kMostTrees = 32;
  static constexpr size_t kMostBytes = 512 << 10;
  std::list<Object> trees;
  size_t bytes = 0;

  size_t memory() const { return bytes; }
};

}  // namespace

bool isEmptyTree(const Oid& oid) {
  return oid == emptyObjectId(ObjectType::Tree, oid.format);
}

void failMissing(const Oid& oid) {
  fail(Code::NotFound, Category::Odb, "the object " + hex(oid) + " is not in the repository");
}

ObjectType typeNamed(const std::string& name) {
  const ObjectType type = objectTypeNamed(name);
  if (!isWhole(type)) failType("unknown object type '" + name + "'");
  return type;
}

void setStrictHashVerification(bool enabled) {
  setLibgit2HashVerification(enabled);
  verifiesHashes = enabled;
}

bool strictHashVerification() {
  return verifiesHashes;
}

Object readStored(Repo& repo, const Oid& oid) {
  return readStoredUpTo(repo, oid, SIZE_MAX);
}

Object readObject(Repo& repo, const Oid& oid) {
  return readShownUpTo(repo, oid, SIZE_MAX);
}

Object readObject(Repo& repo, const Oid& oid, ObjectType type) {
  try {
    // A commit or a tree can name a huge blob in a tree's place.
    Object object = readShownUpTo(repo, oid, type == ObjectType::Blob ? SIZE_MAX : kLargestRead);
    if (object.type != type) failWrongType(Code::Invalid, object, type);
    return object;
  } catch (Absence& absence) {
    absence.hasTree = type == ObjectType::Tree;
    throw;
  }
}

std::optional<ObjectHeader> findHeader(Repo& repo, const Oid& oid) {
  if (oid == emptyObjectId(ObjectType::Tree, repo.objectFormat()))
    return ObjectHeader{ObjectType::Tree, 0};
  const ObjectStore& store = ObjectStore::of(repo);
  if (const Object* held = store.held ? store.held->find(oid) : nullptr)
    return ObjectHeader{held->type, held->data.size()};
  const auto header = store.folders().readHeader(oid);
  if (!header) return std::nullopt;
  return ObjectHeader{header->first, static_cast<size_t>(header->second)};
}

ObjectHeader readHeader(Repo& repo, const Oid& oid) {
  const auto header = findHeader(repo, oid);
  if (!header) failAbsent(repo, oid);
  return *header;
}

Oid writeObject(Repo& repo, ObjectType type, std::string_view data) {
  const ObjectStore& store = ObjectStore::of(repo);
  return store.held ? store.held->hold(type, data) : store.write(repo, type, data);
}

Object readInnerTree(Repo& repo, const Oid& oid) {
  if (!graftsOf(repo)->replacements.empty()) return readObject(repo, oid, ObjectType::Tree);
  auto& [trees, bytes] = repo.local<RecentTrees>();
  for (auto tree = trees.begin(); tree != trees.end(); ++tree) {
    if (tree->oid != oid) continue;
    trees.splice(trees.begin(), trees, tree);
    return *tree;
  }
  Object tree = readObject(repo, oid, ObjectType::Tree);
  trees.push_front(tree);
  bytes += tree.data.size();
  for (; trees.size() > RecentTrees::kMostTrees || bytes > RecentTrees::kMostBytes;
       trees.pop_back()) {
    bytes -= trees.back().data.size();
  }
  return tree;
}

Oid taggedObject(const Object& tag) {
  std::string_view text = tag.data.view();
  const auto target =
      takePrefix(text, "object ") ? parseOid(takeLine(text), tag.oid.format) : std::nullopt;
  if (!target) failMalformed(tag);
  return *target;
}

Object peel(Repo& repo, Object object, ObjectType type) {
  for (int depth = 0; object.type != type && object.type == ObjectType::Tag; depth++) {
    checkTagDepth(depth, object.oid);
    const bool takesBlob = type == ObjectType::Blob || type == ObjectType::Any;
    object = readShownUpTo(repo, taggedObject(object), takesBlob ? SIZE_MAX : kLargestRead);
  }
  if (object.type == ObjectType::Commit && type == ObjectType::Tree) {
    return readInnerTree(repo, parseCommit(object).tree);
  }
  if (type != ObjectType::Any && object.type != type) failWrongType(Code::Peel, object, type);
  return object;
}

std::pair<Oid, ObjectType> peelTags(Repo& repo, Oid oid) {
  for (int depth = 0;; depth++) {
    checkTagDepth(depth, oid);
    const ObjectType type = readHeader(repo, replacementOf(*graftsOf(repo), oid)).type;
    if (type != ObjectType::Tag) return {oid, type};
    oid = taggedObject(readObject(repo, oid, ObjectType::Tag));
  }
}

}  // namespace craggy
