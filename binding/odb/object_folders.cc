#include "odb/object_folders.h"

#include <algorithm>
#include <unordered_set>

#include "format/checksum.h"
#include "odb/loose_object.h"
#include "platform/lock_file.h"
#include "platform/platform.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

/** Each time that the packs are listed again, a whole repack has ended meanwhile. */
constexpr int kMostListings = 5;

std::optional<Unpacked> readLoose(const std::string& dir, const Oid& oid) {
  const auto object = LooseObject::open(dir, oid);
  if (!object) return std::nullopt;
  Bytes content = object->readAll();
  // A pack was hashed when it arrived; a loose file can have been put in any place.
  const Oid actual =
      startOfId(object->type(), content.size(), oid.format).update(content.view()).finish();
  if (actual != oid) object->failCorrupt("its content has the id " + hex(actual));
  return Unpacked{object->type(), std::move(content)};
}

}  // namespace

bool isInheritedPack(const std::string& base) {
  return platform::readFile(base + ".keep") == kInheritedReason;
}

std::vector<Oid> listLooseObjects(const std::string& objectsDir, ObjectFormat format,
                                  std::string_view digits) {
  std::vector<Oid> oids;
  const auto starts = digits.empty() ? platform::listDirectory(objectsDir)
                                     : std::vector{std::string(digits.substr(0, 2))};
  for (const std::string& start : starts) {
    if (start.size() != 2) continue;
    checkCancelled();
    for (const std::string& rest : platform::listDirectory(objectsDir + start)) {
      const std::string name = start + rest;
      const auto oid = name.starts_with(digits) ? parseOid(name, format) : std::nullopt;
      if (oid && hex(*oid) == name) oids.push_back(*oid);
    }
  }
  return oids;
}

ObjectFolders::ObjectFolders(std::vector<std::string> dirs, ObjectFormat format)
    : dirs_(std::move(dirs)), format_(format), packs_(std::make_shared<PackSet>(dirs_, format_)) {}

// A repack writes its pack before it deletes what that replaces, so the packs are listed last.
auto ObjectFolders::search(std::string_view digits, const auto& inPacks, const auto& inFolder) {
  for (int listings = 1;; listings++) {
    auto result = inPacks(*packs_);
    std::exception_ptr damage;
    for (auto dir = dirs_.begin(); !result && dir != dirs_.end(); ++dir) {
      try {
        result = inFolder(*dir);
      } catch (const Error& error) {
        // An alternate may have a sound copy.
        if (error.code == Code::Ambiguous) throw;
        if (!damage) damage = std::current_exception();
      }
    }
    if (result) return result;
    if (damage) std::rethrow_exception(damage);
    if (listings == kMostListings || packs_->isCurrent()) {
      packs_->failIfDamaged(digits);
      return result;
    }
    packs_ = std::make_shared<PackSet>(dirs_, format_);
  }
}

std::optional<Object> ObjectFolders::read(const Oid& oid) {
  auto object = search(
      hex(oid), [&](const PackSet& packs) { return packs.read(oid); },
      [&](const std::string& dir) { return readLoose(dir, oid); });
  if (!object) return std::nullopt;
  return Object{oid, object->type, std::move(object->data)};
}

std::optional<StoredHeader> ObjectFolders::readHeader(const Oid& oid) {
  return search(
      hex(oid), [&](const PackSet& packs) { return packs.readHeader(oid); },
      [&](const std::string& dir) -> std::optional<StoredHeader> {
        const auto object = LooseObject::open(dir, oid);
        if (!object) return std::nullopt;
        return StoredHeader{object->type(), object->size()};
      });
}

std::optional<Oid> ObjectFolders::findPrefix(std::string_view digits) {
  const auto inBoth = [&](const PackSet& packs) {
    std::optional<Oid> match;
    const auto note = [&](const Oid& oid) {
      if (std::exchange(match, oid).value_or(oid) == oid) return;
      fail(Code::Ambiguous, Category::Odb,
           "more than one object starts with " + std::string(digits));
    };
    for (const auto& pack : packs.packs()) {
      for (const uint32_t position : pack->firstWith(digits)) {
        if (!pack->data().bytes.empty()) note(pack->oidAt(position));
      }
    }
    for (const std::string& dir : dirs_)
      std::ranges::for_each(listLooseObjects(dir, format_, digits), note);
    return match;
  };
  return search(digits, inBoth, [](const std::string&) { return std::optional<Oid>(); });
}

std::vector<Oid> ObjectFolders::allWith(std::string_view digits) const {
  std::unordered_set<Oid, OidHash> found;
  for (const auto& pack : packs_->packs()) {
    for (const uint32_t position : pack->firstWith(digits, SIZE_MAX))
      found.insert(pack->oidAt(position));
  }
  for (const std::string& dir : dirs_) {
    for (const Oid& oid : listLooseObjects(dir, format_, digits)) found.insert(oid);
  }
  return {found.begin(), found.end()};
}

bool ObjectFolders::hasAnother(std::string_view digits, const Oid& oid) const {
  for (const auto& pack : packs_->packs()) {
    for (const uint32_t position : pack->firstWith(digits)) {
      if (pack->oidAt(position) != oid) return true;
    }
  }
  return std::ranges::any_of(dirs_, [&](const std::string& dir) {
    const std::vector<Oid> loose = listLooseObjects(dir, format_, digits);
    return std::ranges::count(loose, oid) < std::ssize(loose);
  });
}

void ObjectFolders::forEach(const std::function<void(const Oid&)>& visit) {
  for (const std::string& dir : dirs_) std::ranges::for_each(listLooseObjects(dir, format_), visit);
  if (!packs_->isCurrent()) packs_ = std::make_shared<PackSet>(dirs_, format_);
  const auto listed = packs_;
  listed->failIfUnlisted("list the objects");
  for (const auto& pack : listed->packs()) {
    for (uint32_t position = 0; position < pack->count(); position++) visit(pack->oidAt(position));
  }
}

bool ObjectFolders::freshen(const Oid& oid) const {
  for (const auto& pack : packs_->packs()) {
    const auto position = pack->find(oid);
    if (!position || !unpackHeader(*pack, pack->offsetAt(*position))) continue;
    // A cruft pack keeps a time for each object, and git ignores the file's own.
    if (platform::stampOf(pack->base() + ".mtimes").exists() || isInheritedPack(pack->base()))
      continue;
    if (platform::stampOf(dirs_.front() + kPruningMark).exists()) break;
    if (platform::touchFile(pack->base() + ".pack")) return true;
  }
  const std::string name = hex(oid).insert(2, "/");
  return std::ranges::any_of(
      dirs_, [&](const std::string& dir) { return platform::touchFile(dir + name); });
}

}  // namespace craggy
