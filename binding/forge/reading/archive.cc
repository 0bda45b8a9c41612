// Archives, a batch at a time. All is listed and measured first, so that a limit fails at once.
#include <algorithm>
#include <atomic>

#include "config/config.h"
#include "config/values.h"
#include "forge/reading/archive_formats.h"
#include "forge/reading/export_rules.h"
#include "forge/reading/files.h"
#include "format/file_traits.h"
#include "odb/grafts.h"
#include "odb/needs.h"
#include "refs/revisions.h"
#include "runtime/exports.h"
#include "runtime/parallel.h"

namespace craggy {
namespace {

constexpr size_t kBytesABatch = 4 << 20;
constexpr size_t kBytesASlice = 128 << 10;
constexpr size_t kHeaderSize = 1024;
constexpr size_t kSizesASlice = 256;

struct ArchiveRequest {
  bool isZip = false;
  /** Whether replace refs are ignored. */
  bool isAsStored = false;
  std::string prefix;
  ArchiveStamp stamp;
  std::vector<Placeholder> placeholders;

  void describe(auto& field) {
    field("isZip", isZip);
    field("isAsStored", isAsStored);
    field("prefix", prefix);
    field("stamp", stamp);
    field("placeholders", placeholders);
  }
};

struct Member : ArchiveEntry {
  ExportForm conversion;
  size_t size = 0;
};

struct Archive : Resource {
  ArchiveRequest request;
  std::vector<Member> members;
  size_t next = 0;
  uint64_t written = 0;
  ZipDirectory directory;

  size_t nativeSize() const override { return 1024 + members.size() * 160; }
};

std::vector<Member> listMembers(Repo& repo, const Object& root, const FileSelection& selection,
                                const std::string& prefix) {
  std::vector<Member> members;
  if (prefix.ends_with('/')) members.push_back({{prefix, root.oid, kModeTree}});
  ExportRules rules(repo);
  // The folders that have been entered, but that hold no file yet.
  std::vector<Member> waiting;
  bool matchedAny = false;
  FileVisitor visitor;
  visitor.enter = [&](const std::string& path, const Object& tree) {
    if (!path.empty()) {
      if (rules.of({path.data(), path.size() - 1}, true).isIgnored) return false;
      waiting.push_back({{prefix + path, tree.oid, kModeTree}});
    }
    // A name such as `..` would unpack outside the archive's folder.
    TreeReader reader(tree);
    for (TreeEntry entry; reader.next(entry);) checkEntryName(entry.name, entry.mode);
    rules.enter(repo, path, tree);
    return true;
  };
  visitor.leave = [&] {
    rules.leave();
    if (!waiting.empty()) waiting.pop_back();
  };
  visitor.file = [&](const std::string& path, const TreeEntry& entry) {
    matchedAny = true;
    for (Member& folder : std::exchange(waiting, {})) members.push_back(std::move(folder));
    const ExportForm conversion = rules.of(path, entry.isSubmodule());
    if (conversion.isIgnored) return;
    members.push_back({{prefix + path + (entry.isSubmodule() ? "/" : ""), entry.oid, entry.mode},
                       entry.mode == kModeLink ? ExportForm{} : conversion});
  };
  visitFiles(repo, root, selection, visitor);
  if (!matchedAny && !selection.paths.empty()) {
    fail(Code::NotFound, Category::Tree, "no file matches '" + selection.paths[0] + "'");
  }
  return members;
}

/** Gives each file its size by `measure`, and stops at the first that passes a cap. */
void measureAll(Repo& repo, std::vector<Member>& members, const FileSelection& selection,
                const std::function<size_t(Repo&, const Member&)>& measure) {
  std::atomic<uint64_t> total = 0;
  parallelFor(repo, members.size() / kSizesASlice + 1, [&](Repo& own, size_t slice) {
    const size_t end = std::min(members.size(), (slice + 1) * kSizesASlice);
    for (size_t i = slice * kSizesASlice; i < end; i++) {
      Member& member = members[i];
      if (member.isFolder()) continue;
      checkCancelled();
      member.size = measure(own, member);
      checkSize("'" + member.path + "'", member.size, selection.maxFileSize);
      checkTotalSize(total += member.size, selection);
    }
  });
}

uint32_t tarUmask(Repo& repo) {
  const ConfigEntry* entry = configOf(repo).find("tar.umask");
  if (!entry) return 002;
  if (entry->value == "user") {
    fail(Code::Unsupported, Category::Config, "tar.umask is 'user', and craggy needs a number");
  }
  return static_cast<uint32_t>(integerOf(*entry));
}

std::unique_ptr<Archive> archiveStart(Repo& repo, const std::string& revision,
                                      const FileSelection& selection, ArchiveRequest request) {
  if (request.isAsStored) ignoreReplacements();
  if (!request.isZip) request.stamp.umask = tarUmask(repo);
  auto archive = std::make_unique<Archive>();
  const Object root = readRevision(repo, revision, ObjectType::Tree);
  std::vector<Member>& members = archive->members;
  members = foreseeing(
      repo, [&] { return listMembers(repo, root, selection, request.prefix); },
      [&](Needs& needs) { needs.addFilesNamed(root.oid, ".gitattributes"); });
  Needs needs(repo);
  for (const Member& member : members) {
    if (!member.isFolder()) needs.add(member.oid);
  }
  needs.require();
  measureAll(repo, members, selection,
             [](Repo& own, const Member& member) { return sizeOf(own, member.oid); });
  // Keywords can expand to any size, so the files that may have some are read twice.
  const auto mayExpand = [](const Member& member) {
    return member.conversion.expandsId || member.conversion.expandsFormats;
  };
  if (std::ranges::any_of(members, mayExpand)) {
    measureAll(repo, members, selection, [&](Repo& own, const Member& member) {
      if (!mayExpand(member)) return member.size;
      return exportedSize(readObject(own, member.oid, ObjectType::Blob), member.conversion,
                          request.placeholders, selection.maxFileSize);
    });
  }
  archive->request = std::move(request);
  return archive;
}

/** Members that one thread turns into one buffer. */
struct Slice {
  size_t first = 0;
  size_t end = 0;
  size_t size = 0;
  std::string bytes;
  /** For a zip: where each member starts in `bytes`, and its fields. */
  std::vector<std::pair<size_t, std::string>> listings;
};

std::vector<Slice> takeSlices(Archive& archive) {
  std::vector<Slice> slices;
  for (size_t total = 0; total < kBytesABatch && archive.next < archive.members.size();) {
    if (slices.empty() || slices.back().size >= kBytesASlice) slices.push_back({archive.next});
    const size_t size = archive.members[archive.next].size + kHeaderSize;
    slices.back().end = ++archive.next;
    slices.back().size += size;
    total += size;
  }
  return slices;
}

void fillSlice(Repo& repo, const Archive& archive, Slice& slice) {
  const ArchiveRequest& request = archive.request;
  if (!request.isZip) slice.bytes.reserve(slice.size);
  for (size_t i = slice.first; i < slice.end; i++) {
    const Member& member = archive.members[i];
    const Bytes content = member.isFolder()
                              ? Bytes()
                              : convertForExport(readObject(repo, member.oid, ObjectType::Blob),
                                                 member.conversion, request.placeholders);
    if (request.isZip) {
      const size_t start = slice.bytes.size();
      slice.listings.emplace_back(
          start, appendZipEntry(slice.bytes, member, content.view(), request.stamp));
    } else {
      appendTarEntry(slice.bytes, member, content.view(), request.stamp);
    }
  }
}

struct ArchiveBatch {
  std::vector<Bytes> chunks;
  size_t completed = 0;
  size_t total = 0;

  void describe(auto& field) {
    field("chunks", chunks);
    field("completed", completed);
    field("total", total);
  }
};

ArchiveBatch archiveNext(Repo& repo, Archive& archive) {
  const ArchiveRequest& request = archive.request;
  if (request.isAsStored) ignoreReplacements();
  ArchiveBatch batch;
  const auto emit = [&](std::string bytes) {
    archive.written += bytes.size();
    if (!bytes.empty()) batch.chunks.emplace_back(std::move(bytes));
  };
  if (archive.next == 0 && !request.isZip) emit(tarStart(request.stamp));
  std::vector<Slice> slices = takeSlices(archive);
  parallelFor(repo, slices.size(),
              [&](Repo& own, size_t i) { fillSlice(own, archive, slices[i]); });
  for (Slice& slice : slices) {
    size_t index = slice.first;
    for (const auto& [start, fields] : slice.listings) {
      archive.directory.add(archive.members[index++], fields, archive.written + start,
                            request.stamp);
    }
    emit(std::move(slice.bytes));
  }
  batch.completed = archive.next;
  batch.total = archive.members.size();
  if (batch.completed == batch.total) {
    emit(request.isZip ? archive.directory.finish(archive.written, request.stamp)
                       : tarEnd(archive.written));
  }
  return batch;
}

}  // namespace

void registerArchive(Exports& exports) {
  exports.longRead("archiveStart", archiveStart);
  exports.longRead("archiveNext", archiveNext, OnCache::asItIs);
}

}  // namespace craggy
