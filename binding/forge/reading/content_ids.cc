// Ids that content carries or gives: those in LFS pointers, and that of a patch.
#include <algorithm>
#include <charconv>

#include "diff/patch_id.h"
#include "format/lines.h"
#include "odb/grafts.h"
#include "odb/needs.h"
#include "odb/size_limit.h"
#include "pack/reachable.h"
#include "refs/revisions.h"
#include "runtime/exports.h"
#include "runtime/parallel.h"

namespace craggy {
namespace {

struct LfsPointer {
  std::string oid;
  uint64_t size = 0;
};

std::optional<LfsPointer> readPointer(Repo& repo, const Oid& oid) {
  constexpr size_t kSmallest = 120;
  constexpr size_t kTooLarge = 1024;
  const size_t size = readHeader(repo, oid).size;
  if (size < kSmallest || size >= kTooLarge) return std::nullopt;
  const Bytes content = readStored(repo, oid).data;
  std::string_view text = content.view();
  const std::string_view version = trimmed(takeLine(text));
  if (version != "version https://git-lfs.github.com/spec/v1" &&
      version != "version https://hawser.github.com/spec/v1") {
    return std::nullopt;
  }
  LfsPointer pointer;
  bool hasSize = false;
  while (!text.empty()) {
    std::string_view line = trimmed(takeLine(text));
    if (takePrefix(line, "oid sha256:")) {
      pointer.oid = line;
    } else if (takePrefix(line, "size ")) {
      const auto [end, error] =
          std::from_chars(line.data(), line.data() + line.size(), pointer.size);
      hasSize = error == std::errc() && end == line.data() + line.size();
    }
  }
  const bool isHex = pointer.oid.find_first_not_of("0123456789abcdef") == std::string::npos;
  return hasSize && isHex && pointer.oid.size() == 64 ? std::optional(pointer) : std::nullopt;
}

/** As stored, since these lists are what a push is judged by. */
ObjectRange storedRange(Repo& repo, const std::vector<std::string>& from,
                        const std::vector<std::string>& hide) {
  ignoreReplacements();
  ObjectRange range;
  for (const std::string& spec : from) range.wants.push_back(resolveRevision(repo, spec));
  for (const std::string& spec : hide) range.haves.push_back(resolveRevision(repo, spec));
  for (const auto& [commit, parents] : graftsOf(repo)->parents) {
    if (parents.empty()) range.shallow.push_back(commit);
  }
  return range;
}

/** For each: its id, its size and a name that it has, with spaces between and NUL after. */
Bytes blobsInRange(Repo& repo, const std::vector<std::string>& from,
                   const std::vector<std::string>& hide, size_t most) {
  std::vector<std::pair<Oid, std::string>> blobs;
  constexpr size_t kMostNameBytes = size_t{256} << 20;
  size_t nameBytes = 0;
  Needs needs(repo);
  const auto visit = [&](const Oid& oid, ObjectType type, std::string_view name) {
    if (type != ObjectType::Blob) return;
    if (blobs.size() == most) {
      fail(Code::Limit, Category::Odb, "there are more than " + std::to_string(most) + " blobs");
    }
    checkSize("the list of blobs", nameBytes += name.size(), kMostNameBytes);
    blobs.emplace_back(oid, name);
    needs.add(oid);
  };
  visitRange(repo, storedRange(repo, from, hide), visit);
  needs.require();
  std::string records;
  for (const auto& [oid, name] : blobs) {
    checkCancelled();
    records += hex(oid) + ' ' + std::to_string(readHeader(repo, oid).size) + ' ' + name + '\0';
  }
  return Bytes(std::move(records));
}

/** One line for each: the blob's id, the LFS id and the size. */
Bytes lfsPointers(Repo& repo, const std::vector<std::string>& from,
                  const std::vector<std::string>& hide) {
  constexpr size_t kBlobsASlice = 256;
  const ObjectRange range = storedRange(repo, from, hide);
  std::vector<Oid> blobs;
  visitRange(repo, range, [&](const Oid& oid, ObjectType type, std::string_view) {
    if (type == ObjectType::Blob) blobs.push_back(oid);
  });
  Needs needs(repo);
  for (const Oid& oid : blobs) needs.add(oid);
  needs.require();
  std::vector<std::string> slices(blobs.size() / kBlobsASlice + 1);
  parallelFor(repo, slices.size(), [&](Repo& own, size_t slice) {
    const size_t end = std::min(blobs.size(), (slice + 1) * kBlobsASlice);
    for (size_t i = slice * kBlobsASlice; i < end; i++) {
      if (const auto found = readPointer(own, blobs[i])) {
        slices[slice] +=
            hex(blobs[i]) + ' ' + found->oid + ' ' + std::to_string(found->size) + '\n';
      }
    }
  });
  std::string lines;
  for (const std::string& slice : slices) lines += slice;
  return Bytes(std::move(lines));
}

Oid patchId(Repo& repo, const Bytes& patch, bool stable) {
  return idOfPatch(patch.view(), stable, repo.objectFormat());
}

}  // namespace

void registerContentIds(Exports& exports) {
  exports.longRead("lfsPointersInRange", lfsPointers);
  exports.longRead("blobsInRange", blobsInRange);
  exports.longRead("patchId", patchId);
}

}  // namespace craggy
