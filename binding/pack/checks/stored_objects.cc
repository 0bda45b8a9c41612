#include "pack/checks/stored_objects.h"

#include "format/checksum.h"
#include "odb/loose_object.h"
#include "odb/object_store.h"
#include "odb/pack_input.h"
#include "pack/format.h"
#include "pack/plan.h"

namespace craggy {
namespace {

constexpr size_t kCheckedInStep = 32768;
constexpr size_t kCheckedInRun = 256;
constexpr size_t kCheckedPiece = 1 << 20;

/** Each entry is followed by the deltas on it, which then find it at hand. */
std::vector<uint32_t> inOrderOfDeltas(const std::shared_ptr<const PackFile>& pack) {
  std::vector<std::pair<uint64_t, uint32_t>> entries(pack->count());
  for (uint32_t at = 0; at < pack->count(); at++) entries[at] = {pack->offsetAt(at), at};
  std::ranges::sort(entries);
  std::vector<uint32_t> firstDelta(entries.size(), kNoIndex);
  std::vector<uint32_t> nextDelta(entries.size(), kNoIndex);
  std::vector<uint32_t> waiting;
  PackInput input(pack);
  for (uint32_t rank = 0; rank < entries.size(); rank++) {
    checkCancelled();
    const auto header = input.headerAt(entries[rank].first).value_or(EntryHeader{});
    const auto position =
        header.type == ObjectType::RefDelta ? pack->find(header.baseId) : std::nullopt;
    const uint64_t offset = position ? pack->offsetAt(*position) : header.baseOffset;
    const size_t base = std::ranges::lower_bound(entries, std::pair(offset, 0U)) - entries.begin();
    if (offset == 0 || base >= rank) {
      waiting.push_back(rank);
    } else {
      nextDelta[rank] = std::exchange(firstDelta[base], rank);
    }
  }
  std::vector<uint32_t> order;
  order.reserve(entries.size());
  while (!waiting.empty()) {
    const uint32_t rank = waiting.back();
    waiting.pop_back();
    order.push_back(entries[rank].second);
    for (uint32_t delta = firstDelta[rank]; delta != kNoIndex; delta = nextDelta[delta])
      waiting.push_back(delta);
  }
  std::ranges::reverse(order);
  return order;
}

/** The id of a blob that is stored whole, without holding it. */
Oid idOfLargeBlob(const PackFile& pack, std::string_view deflated, uint64_t size) {
  Checksum id = startOfId(ObjectType::Blob, size, pack.format());
  Inflater inflater;
  for (inflater.start(size); !inflater.isDone();) {
    if (deflated.empty()) failPack("it is cut short");
    deflated.remove_prefix(
        inflater.feed(deflated, [&](std::string_view piece) { id.update(piece); }));
  }
  return id.finish();
}

}  // namespace

StoredObjectCheck::StoredObjectCheck(Repo& repo, const FsckRules& rules, Findings& findings)
    : rules_(rules), findings_(findings) {
  const std::vector<std::string> dirs = ObjectStore::of(repo).objectsDirs();
  for (const std::string& dir : dirs) {
    for (const Oid& oid : listLooseObjects(dir, repo.objectFormat())) loose_.emplace_back(dir, oid);
  }
  const PackSet packs(dirs, repo.objectFormat());
  packs_ = packs.packs();
  total_ = loose_.size();
  for (const auto& pack : packs_) {
    total_ += pack->count();
    pack->data();  // From here on it does not matter if the pack is deleted.
  }
  try {
    packs.failIfUnlisted("read it");
  } catch (const Error& error) {
    findings_.add({.problem = "badPack", .message = error.message});
  }
}

bool StoredObjectCheck::step(Crew& crew) {
  const auto checkLast = [&](auto& list, const auto& check) {
    const size_t count = std::min(list.size(), kCheckedInStep);
    crew.share((count + kCheckedInRun - 1) / kCheckedInRun, [&](Repo&, size_t run) {
      for (size_t at = run * kCheckedInRun; at < std::min(count, (run + 1) * kCheckedInRun); at++) {
        checkCancelled();
        check(list[list.size() - 1 - at]);
      }
    });
    list.resize(list.size() - count);
    done_ += count;
  };
  if (!loose_.empty()) {
    checkLast(loose_, [&](const auto& file) { checkLoose(file.first, file.second); });
    return true;
  }
  if (packs_.empty()) return false;
  const auto pack = packs_.back();
  const bool isGone =
      pack->data().bytes.empty() && !platform::stampOf(pack->base() + ".pack").exists();
  if (positions_.empty() && !isGone) {
    checkPackFiles(*pack);
    positions_ = inOrderOfDeltas(pack);
  }
  if (isGone) positions_.clear();
  checkLast(positions_, [&](uint32_t position) { checkPacked(*pack, position); });
  if (positions_.empty()) packs_.pop_back();
  return true;
}

void StoredObjectCheck::checkPackFiles(const PackFile& pack) {
  const auto refuse = [&](const char* extension) {
    findings_.add({.problem = "badPack",
                   .message = "'" + pack.base() + extension + "' does not match its checksum"});
  };
  if (!pack.hasSoundIndex()) refuse(".idx");
  const PackFile::Mapping mapping = pack.data();
  Checksum checksum(pack.format());
  for (size_t at = 0; at < mapping.bytes.size(); at += kCheckedPiece) {
    checkCancelled();
    checksum.update(mapping.bytes.substr(at, kCheckedPiece));
  }
  if (checksum.finish() != pack.checksum()) refuse(".pack");
}

void StoredObjectCheck::checkPacked(const PackFile& pack, uint32_t position) {
  const Oid oid = pack.oidAt(position);
  const uint64_t offset = pack.offsetAt(position);
  const std::string file = pack.base() + ".pack";
  try {
    const PackFile::Mapping mapping = pack.data();
    const std::string_view entry =
        mapping.bytes.substr(std::min<uint64_t>(offset, mapping.bytes.size()));
    const auto header = offset == 0 ? std::nullopt : parseEntryHeader(entry, offset, pack.format());
    if (header && header->type == ObjectType::Blob && header->size > 16 * kCheckedPiece) {
      return judge({oid, ObjectType::Blob},
                   idOfLargeBlob(pack, entry.substr(header->length), header->size), file);
    }
    const auto object = unpack(pack, offset);
    if (!object) pack.failDamaged(oid);
    const std::string_view data = object->data.view();
    judge({oid, object->type, object->data},
          startOfId(object->type, data.size(), oid.format).update(data).finish(), file);
  } catch (const Error& error) {
    checkCancelled();
    findings_.add({.oid = oid, .problem = "corrupt", .message = error.message});
  }
}

void StoredObjectCheck::checkLoose(const std::string& dir, const Oid& oid) {
  try {
    const auto object = LooseObject::open(dir, oid);
    if (!object) return;
    Checksum id = startOfId(object->type(), object->size(), oid.format);
    std::string data;
    do {
      const size_t start = object->type() == ObjectType::Blob ? 0 : data.size();
      data.resize(start + std::min(object->remaining(), kCheckedPiece));
      object->read(&data[start], data.size() - start);
      id.update(std::string_view(data).substr(start));
    } while (object->remaining() > 0);
    judge({oid, object->type(), Bytes(std::move(data))}, id.finish(),
          dir + hex(oid).insert(2, "/"));
  } catch (const Error& error) {
    checkCancelled();
    findings_.add({.oid = oid, .problem = "corrupt", .message = error.message});
  }
}

void StoredObjectCheck::judge(const Object& object, const Oid& actual, const std::string& file) {
  if (actual != object.oid) {
    return findings_.add({.oid = object.oid,
                          .problem = "hashMismatch",
                          .message = "its content in '" + file + "' has the id " + hex(actual)});
  }
  try {
    for (const ObjectLink& link : checkObjectFormat(object, rules_)) {
      if (link.special == SpecialFile::none && !named) continue;
      const std::lock_guard lock(mutex_);
      if (link.special != SpecialFile::none) specialFiles.emplace(link.oid, link.special);
      if (named) named->insert(link.oid);
    }
  } catch (const Error&) {
    checkCancelled();  // The rules' listener has been told.
  }
}

}  // namespace craggy
