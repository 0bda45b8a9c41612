// Reading, writing and hashing single objects.
#include <algorithm>
#include <unordered_set>

#include "format/commit_format.h"
#include "format/file_traits.h"
#include "format/lines.h"
#include "format/tree_format.h"
#include "libgit2/hashing.h"
#include "libgit2/library.h"
#include "odb/object_batch.h"
#include "odb/object_store.h"
#include "odb/size_limit.h"
#include "odb/trees.h"
#include "refs/given_names.h"
#include "refs/revisions.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

/** An id may be abbreviated wherever one is asked for. */
Oid expandId(Repo& repo, const std::string& id) {
  if (const auto full = parseOid(id, repo.objectFormat())) return *full;
  if (const auto full = expandPrefix(repo, id)) return *full;
  fail(Code::NotFound, Category::Odb, "no object's id starts with " + id);
}

bool exists(Repo& repo, const std::string& id) {
  const auto full = parseOid(id, repo.objectFormat());
  return full ? findHeader(repo, *full).has_value() : expandPrefix(repo, id).has_value();
}

Object read(Repo& repo, const std::string& id) {
  const Oid oid = expandId(repo, id);
  checkSize("the object " + id, readHeader(repo, oid).size, kLargestRead);
  return readStored(repo, oid);
}

ObjectHeader header(Repo& repo, const std::string& id) {
  return readHeader(repo, expandId(repo, id));
}

Object lookup(Repo& repo, const std::string& id) {
  return readWithin(repo, expandId(repo, id));
}

/** `ids` is hex, each padded to the longest length with spaces: an array would hold up the event
 * loop. */
std::vector<Bytes> lookupMany(Repo& repo, const Bytes& ids) {
  std::vector<Object> objects;
  for (size_t at = 0; at < ids.size(); at += kMostOidDigits) {
    objects.push_back(
        {expandId(repo, std::string(trimmed(ids.view().substr(at, kMostOidDigits))))});
  }
  return readBatch(repo, std::move(objects), false);
}

Object revParse(Repo& repo, const std::string& spec, const std::optional<std::string>& type) {
  Object object = readWithin(repo, resolveRevision(repo, spec));
  if (!type) return object;
  if (object.type == ObjectType::Tag && *type != "tag") {
    object = readWithin(repo, peelTags(repo, object.oid).first);
  }
  return peel(repo, std::move(object), typeNamed(*type));
}

Oid revParseOid(Repo& repo, const std::string& spec) {
  const Oid oid = resolveRevision(repo, spec);
  // A path may name a submodule's commit, which is in another repository.
  if (spec.find(':') == std::string::npos) readHeader(repo, oid);
  return oid;
}

Object blobWithin(Repo& repo, const std::string& revision, size_t most) {
  const Oid oid = peelTags(repo, resolveRevision(repo, revision)).first;
  return peel(repo, readWithin(repo, oid, most), ObjectType::Blob);
}

std::optional<Object> blobAt(Repo& repo, const std::string& revision, const std::string& path,
                             std::optional<size_t> most) {
  const auto entry = findPath(repo, readRevision(repo, revision, ObjectType::Tree), path);
  if (!entry || entry->mode == kModeTree || entry->mode == kModeSubmodule) {
    return std::nullopt;
  }
  checkSize("'" + path + "'", sizeOf(repo, entry->oid), most.value_or(kLargestRead));
  return readObject(repo, entry->oid, ObjectType::Blob);
}

struct ShortId {
  std::string prefix;
  std::optional<std::string> type;

  void describe(auto& field) {
    field("prefix", prefix);
    field("type", type);
  }
};

std::vector<std::optional<Oid>> expandOids(Repo& repo, const std::vector<ShortId>& ids) {
  std::vector<std::optional<Oid>> expanded;
  for (const ShortId& id : ids) {
    checkCancelled();
    auto& full = expanded.emplace_back();
    try {
      full = expandPrefix(repo, id.prefix);
    } catch (const Error& error) {
      if (error.code != Code::Ambiguous) throw;
    }
    if (full && id.type && readHeader(repo, *full).type != typeNamed(*id.type)) full.reset();
  }
  return expanded;
}

/** Every id once, as raw bytes. */
Bytes allIds(Repo& repo) {
  std::vector<Oid> ids;
  ObjectStore::of(repo).folders().forEach([&](const Oid& oid) {
    checkCancelled();
    ids.push_back(oid);
  });
  std::sort(ids.begin(), ids.end(),
            [](const Oid& a, const Oid& b) { return rawOid(a) < rawOid(b); });
  ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
  std::string bytes;
  for (const Oid& oid : ids) bytes += rawOid(oid);
  return Bytes(std::move(bytes));
}

Oid hashData(Repo& /*repo*/, const Bytes& data, const std::string& type,
             const std::optional<std::string>& format) {
  checkHasFormat(givenObjectFormat(format));
  return hashObject(typeNamed(type), data.view(), givenObjectFormat(format));
}

/** Refuses what git hash-object refuses, and trees that are unsafe to check out. */
void checkFormat(const Object& object) {
  std::string_view text = object.data.view();
  if (object.type == ObjectType::Commit) parseCommit(object);
  if (object.type == ObjectType::Tag) {
    const bool valid = takePrefix(text, "object ") && parseOid(takeLine(text), object.oid.format) &&
                       takePrefix(text, "type ") && isWhole(objectTypeNamed(takeLine(text))) &&
                       text.starts_with("tag ");
    if (!valid) failMalformed(object);
  }
  if (object.type == ObjectType::Tree) {
    TreeReader reader(object);
    std::unordered_set<std::string_view> names;
    for (TreeEntry entry; reader.next(entry);) {
      checkEntryName(entry.name, entry.mode);
      // A link and a folder of one name would let a checkout write through the link.
      if (names.insert(entry.name).second) continue;
      fail(Code::Invalid, Category::Tree, "the tree has '" + std::string(entry.name) + "' twice");
    }
  }
}

Oid write(Repo& repo, const Bytes& data, const std::string& type) {
  const ObjectType kind = typeNamed(type);
  if (kind != ObjectType::Blob)
    checkFormat({hashObject(kind, data.view(), repo.objectFormat()), kind, data});
  return writeObject(repo, kind, data.view());
}

}  // namespace

void registerObjects(Exports& exports) {
  exports.read("exists", exists);
  exports.read("read", read);
  exports.read("readHeader", header);
  exports.read("lookup", lookup);
  exports.read("lookupFew", lookupMany, OnCache::followsLinks);
  exports.longRead("lookupMany", lookupMany, OnCache::followsLinks);
  exports.read("revParse", kGiven<revParse>);
  exports.read("revParseOid", kGiven<revParseOid>);
  exports.read("blobAt", blobAt);
  exports.read("blobWithin", blobWithin);
  exports.read("expandOids", expandOids);
  exports.longRead("allIds", allIds);
  exports.read("hashData", hashData);
  exports.ordered("write", write, OnCache::makesObject);
}

}  // namespace craggy
