// Which of Git LFS's objects a repository still names.
#include <algorithm>

#include "odb/object_store.h"
#include "odb/objects.h"
#include "odb/promises.h"
#include "runtime/exports.h"
#include "runtime/parallel.h"

namespace craggy {
namespace {

/** Looser than any client's parser, since a pointer that is overlooked loses its file. */
void addMentionedLfsIds(Repo& repo, const Oid& oid, std::string& lines) {
  constexpr std::string_view kMark = "sha256:";
  constexpr size_t kLfsIdDigits = 64;
  constexpr size_t kLargestPointer = 1024;
  const auto header = findHeader(repo, oid);
  if (!header || header->type != ObjectType::Blob) return;
  if (header->size < kLfsIdDigits || header->size > kLargestPointer) return;
  const Bytes content = readStored(repo, oid).data;
  const std::string_view text = content.view();
  for (size_t at = text.find(kMark); at != std::string_view::npos; at = text.find(kMark, at + 1)) {
    lines.append(text.substr(at + kMark.size(), kLfsIdDigits)).push_back('\n');
  }
}

/** Of every stored blob, reachable or not. Nothing for a partial clone, which cannot know. */
std::optional<Bytes> lfsIdsInStore(Repo& repo) {
  constexpr size_t kObjectsASlice = 1024;
  if (hasPromisorPacks(repo)) return std::nullopt;
  std::vector<Oid> oids;
  ObjectStore::of(repo).folders().forEach([&](const Oid& oid) { oids.push_back(oid); });
  std::vector<std::string> slices(oids.size() / kObjectsASlice + 1);
  parallelFor(repo, slices.size(), [&](Repo& own, size_t slice) {
    checkCancelled();
    const size_t end = std::min(oids.size(), (slice + 1) * kObjectsASlice);
    for (size_t i = slice * kObjectsASlice; i < end; i++) {
      addMentionedLfsIds(own, oids[i], slices[slice]);
    }
  });
  std::string lines;
  for (const std::string& slice : slices) lines += slice;
  return Bytes(std::move(lines));
}

}  // namespace

void registerLargeFiles(Exports& exports) {
  exports.longRead("lfsIdsInStore", lfsIdsInStore);
}

}  // namespace craggy
