#include "pack/pack_folder.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <random>
#include <thread>

#include "format/byte_order.h"
#include "format/checksum.h"
#include "format/lines.h"
#include "odb/object_folders.h"
#include "odb/promises.h"
#include "pack/installing.h"
#include "platform/error.h"
#include "platform/lock_file.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

constexpr std::string_view kDraftMark = "_optimize_";
constexpr std::string_view kKeepReason = "craggy optimize is removing what this pack replaces\n";

bool pathExists(const std::string& path) {
  return platform::stampOf(path).exists();
}

/** The chunk of a multi-pack-index that names its packs. Nothing if there is none to be found. */
std::optional<std::string> packNamesIn(const std::string& path) {
  constexpr size_t kHeader = 12;
  constexpr size_t kRow = 12;
  const std::string start = platform::readPart(path, 0, kHeader + 256 * kRow).value_or("");
  for (size_t row = kHeader; row + 2 * kRow <= start.size(); row += kRow) {
    if (start.compare(row, 4, "PNAM") != 0) continue;
    const uint64_t from = bigEndian64(&start[row + 4]);
    const uint64_t to = bigEndian64(&start[row + kRow + 4]);
    if (from > to || to > INT64_MAX) break;
    return platform::readPart(path, static_cast<int64_t>(from), to - from);
  }
  return std::nullopt;
}

/** Ends our hold on a new pack. One that never got its index has replaced nothing, and goes. */
void releasePack(const std::string& base) {
  if (!pathExists(base + ".idx")) {
    platform::removePath(base + ".pack");
    platform::removePath(base + ".promisor");
  }
  platform::removePath(base + ".keep");
}

/** Whether an index has lost its pack. A new one may be libgit2's, whose packs come second. */
bool isAbandoned(const std::string& index) {
  if (pathExists(index.substr(0, index.size() - 3) + "pack")) return false;
  const std::chrono::nanoseconds written(platform::stampOf(index).modifiedNs);
  return std::chrono::system_clock::now().time_since_epoch() - written > std::chrono::hours(1);
}

}  // namespace

PackFolder::PackFolder(std::string objectsDir, ObjectFormat format, bool isForPromisors)
    : format_(format),
      isForPromisors_(isForPromisors),
      objectsDir_(std::move(objectsDir)),
      folder_(objectsDir_ + "pack/"),
      draftId_(std::to_string(std::random_device()())) {
  platform::makeParents(folder_ + "pack");
  waitForTurn();
  clearLeftovers();
}

/** Of the other kind, kept on request, of unreachable objects, or with a bitmap. */
bool PackFolder::isSetApart(const std::string& base) const {
  constexpr std::array kMarks{".keep", ".mtimes", ".bitmap"};
  return isPromisorPack(base) != isForPromisors_ ||
         std::ranges::any_of(kMarks, [&](const char* mark) { return pathExists(base + mark); });
}

/** The system's lock ends with the process, so a kill leaves nothing that would stop the next. */
void PackFolder::waitForTurn() {
  const auto open = [](const std::string& path) {
    return platform::File::open(path, platform::File::Mode::append).value();
  };
  const std::string path = objectsDir_ + "info/optimize-turn";
  platform::makeParents(path);
  if (turn_.emplace(open(path)).tryLock()) return;
  // Where not even a file of our own can be locked, the wait would never end.
  const std::string probe = draftPath("pack");
  const bool hasLocks = open(probe).tryLock();
  platform::removePath(probe);
  while (hasLocks && !turn_->tryLock()) {
    checkCancelled();
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
}

// Where locks do not work, these may be a live run's. With its drafts gone first, it has either
// put its index in place or never will, so it cannot delete anything for a pack that goes here.
void PackFolder::clearLeftovers() const {
  std::vector<std::string> kept;
  for (const std::string& name : platform::listDirectory(folder_)) {
    if (name.ends_with(".keep") && platform::readFile(folder_ + name) == kKeepReason) {
      kept.push_back(folder_ + name.substr(0, name.rfind('.')));
    }
  }
  for (const std::string& name : platform::listDirectory(folder_)) {
    const std::string path = folder_ + name;
    const bool isDraft = name.starts_with("tmp_") && name.find(kDraftMark) != std::string::npos;
    const bool isIndex = name.starts_with("pack-") && name.ends_with(".idx");
    if (isDraft) platform::removePath(path);
    if (!isIndex || !isAbandoned(path)) continue;
    platform::removePath(path.substr(0, path.size() - 3) + "rev");
    platform::removePath(path);
  }
  for (const std::string& base : kept) releasePack(base);
}

PackFolder::~PackFolder() {
  for (const char* kind : {"keep", "pack", "idx"}) platform::removePath(draftPath(kind));
  try {
    if (!installed_.empty()) releasePack(installed_);
  } catch (const Error&) {
    return;  // The next one does it.
  }
}

std::vector<LooseFile> PackFolder::listLoose() const {
  std::vector<LooseFile> files;
  if (isForPromisors_) return files;
  for (const Oid& oid : listLooseObjects(objectsDir_, format_)) {
    checkCancelled();
    const platform::FileStamp stamp = platform::stampOf(objectsDir_ + hex(oid).insert(2, "/"));
    if (stamp.exists()) files.push_back({oid, static_cast<uint64_t>(stamp.size)});
  }
  std::ranges::sort(files, {}, [](const LooseFile& file) { return rawOid(file.oid); });
  return files;
}

std::set<std::string> PackFolder::listMultiIndexed() const {
  std::vector<std::string> indexes{folder_ + "multi-pack-index"};
  const std::string layers = folder_ + "multi-pack-index.d/";
  for (const std::string& name : platform::listDirectory(layers)) {
    if (name.ends_with(".midx")) indexes.push_back(layers + name);
  }
  std::set<std::string> bases;
  for (const std::string& path : indexes) {
    const auto names = packNamesIn(path);
    if (!names && pathExists(path)) fail(Code::Error, Category::Odb, "'" + path + "' is corrupt");
    if (!names) continue;
    for (std::string_view rest = *names; !rest.empty();) {
      const std::string_view name = takeUntil(rest, '\0');
      bases.insert(folder_ + std::string(name.substr(0, name.rfind('.'))));
    }
  }
  return bases;
}

std::vector<MergeablePack> PackFolder::listMergeable() const {
  const std::set<std::string> covered = listMultiIndexed();
  std::vector<MergeablePack> packs;
  for (const std::string& name : platform::listDirectory(folder_)) {
    // git's `.tmp-` packs are whole, but still on their way to their names.
    if (name.starts_with('.') || !name.ends_with(".idx")) continue;
    const std::string base = folder_ + name.substr(0, name.size() - 4);
    if (covered.contains(base) || isSetApart(base)) continue;
    const uint64_t inode = platform::stampOf(base + ".pack").inode;
    auto file = PackFile::open(base, format_);
    if (file && file->hasCrcs()) packs.push_back({std::move(file), inode});
  }
  return packs;
}

std::string PackFolder::draftPath(const std::string& kind) const {
  return folder_ + "tmp_" + kind + std::string(kDraftMark) + draftId_;
}

// `git gc` deletes the packs that it found at its start, once their unreachable objects are loose.
// We delete loose objects, so ours must be no such pack: it has a new name, and is kept until then.
void PackFolder::install(const Oid& checksum) {
  std::string base = folder_ + "pack-" + hex(checksum);
  constexpr std::array kParts{".pack", ".keep", ".promisor", ".mtimes", ".bitmap"};
  if (std::ranges::any_of(kParts, [&](const char* part) { return pathExists(base + part); })) {
    base = folder_ + "pack-" + hex(checksumOf(base + draftId_, format_));
  }
  platform::File::open(draftPath("keep"), platform::File::Mode::append).value().write(kKeepReason);
  for (const char* kind : {"keep", "pack", "idx"}) sealFile(draftPath(kind));
  installed_ = base;
  platform::renameFile(draftPath("keep"), base + ".keep");
  if (isForPromisors_) markAsPromisor(base);
  installPack(draftPath("pack"), draftPath("idx"), base);
}

void PackFolder::removeMerged(const std::vector<LooseFile>& loose,
                              const std::vector<MergeablePack>& packs) const {
  const std::set<std::string> covered = listMultiIndexed();
  for (const auto& [file, inode] : packs) {
    const std::string& base = file->base();
    if (covered.contains(base) || isSetApart(base)) continue;
    if (platform::stampOf(base + ".pack").inode != inode) continue;
    for (const char* extension : {".rev", ".pack", ".idx", ".promisor"})
      platform::removeFile(base + extension);
  }
  updatePackList();
  // The emptied folders stay, since a writer may be about to use one.
  for (const LooseFile& file : loose) {
    checkCancelled();
    platform::removeFile(objectsDir_ + hex(file.oid).insert(2, "/"));
  }
}

/** The list that clients of a plain web server go by, if the repository keeps one. */
void PackFolder::updatePackList() const {
  const std::string path = objectsDir_ + "info/packs";
  if (!pathExists(path)) return;
  std::string text;
  for (const std::string& name : platform::listDirectory(folder_)) {
    if (name.starts_with("pack-") && name.ends_with(".pack")) text += "P " + name + "\n";
  }
  const std::string draft = draftPath("pack");
  platform::File::open(draft, platform::File::Mode::append).value().write(text + "\n");
  platform::renameFile(draft, path);
}

}  // namespace craggy
