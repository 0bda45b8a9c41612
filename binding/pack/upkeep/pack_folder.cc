#include "pack/upkeep/pack_folder.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <random>
#include <thread>

#include "format/checksum.h"
#include "odb/object_folders.h"
#include "odb/promises.h"
#include "pack/delta_search.h"
#include "pack/installing.h"
#include "pack/reuse.h"
#include "pack/upkeep/holdings.h"
#include "pack/writer.h"
#include "platform/error.h"
#include "platform/folder.h"
#include "platform/lock_file.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

constexpr std::string_view kDraftMark = "_optimize_";
constexpr const char* kLayersFolder = "multi-pack-index.d/";
constexpr std::string_view kKeepReason = "craggy optimize is removing what this pack replaces\n";

bool pathExists(const std::string& path) {
  return platform::stampOf(path).exists();
}

/** Ends our hold on a new pack. One that never got its index has replaced nothing, and goes. */
void releasePack(const std::string& base) {
  if (!pathExists(base + ".idx")) {
    platform::removePath(base + ".pack");
    platform::removePath(base + ".promisor");
    platform::removePath(base + ".mtimes");
  }
  platform::removePath(base + ".keep");
}

/** Whether an index has lost its pack. A new one may be libgit2's, whose packs come second. */
bool isAbandoned(const std::string& index) {
  if (pathExists(index.substr(0, index.size() - 3) + "pack")) return false;
  const std::chrono::nanoseconds written(platform::stampOf(index).modifiedNs);
  return std::chrono::system_clock::now().time_since_epoch() - written > std::chrono::hours(1);
}

platform::File createDraft(const std::string& path) {
  platform::removeFile(path);
  auto file = platform::File::open(path, platform::File::Mode::createNew);
  if (!file) failSystem("create '" + path + "'");
  return std::move(*file);
}

}  // namespace

void verifyIndexOf(const PackFile& pack) {
  if (pack.hasSoundIndex()) return;
  fail(Code::Error, Category::Odb, "the index '" + pack.base() + ".idx' is corrupt");
}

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

/** Of the other kind, kept on request, or of unreachable objects. */
bool PackFolder::isSetApart(const std::string& base) const {
  constexpr std::array kMarks{".keep", ".mtimes"};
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
  platform::removePath(objectsDir_ + kPruningMark);
  for (const char* kind : {"keep", "pack", "idx", "file"}) platform::removePath(draftPath(kind));
  try {
    for (const std::string& base : installed_) releasePack(base);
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
    if (stamp.exists()) files.push_back({oid, static_cast<uint64_t>(stamp.size), stamp.modifiedNs});
  }
  std::ranges::sort(files, {}, [](const LooseFile& file) { return rawOid(file.oid); });
  return files;
}

std::set<std::string> PackFolder::listMultiIndexed() const {
  std::vector<std::string> indexes{folder_ + kMultiIndexName};
  const std::string layers = folder_ + kLayersFolder;
  for (const std::string& name : platform::listDirectory(layers)) {
    if (name.ends_with(".midx")) indexes.push_back(layers + name);
  }
  std::set<std::string> bases;
  for (const std::string& path : indexes) {
    const auto index = MultiIndex::open(path, format_);
    if (!index) continue;
    for (const std::string& name : index->packNames()) bases.insert(folder_ + name);
  }
  return bases;
}

std::vector<std::string> PackFolder::listBases() const {
  std::vector<std::string> bases;
  for (const std::string& name : platform::listDirectory(folder_)) {
    // git's `.tmp-` packs are whole, but still on their way to their names.
    if (name.starts_with('.') || !name.ends_with(".idx")) continue;
    bases.push_back(folder_ + name.substr(0, name.size() - 4));
  }
  return bases;
}

std::vector<MergeablePack> PackFolder::listMergeable() const {
  std::vector<MergeablePack> packs;
  for (const std::string& base : listBases()) {
    if (isSetApart(base)) continue;
    const uint64_t inode = platform::stampOf(base + ".pack").inode;
    auto file = PackFile::open(base, format_);
    if (file && file->hasCrcs()) packs.push_back({std::move(file), inode});
  }
  return packs;
}

std::vector<std::shared_ptr<const PackFile>> PackFolder::listIndexable(
    const std::vector<MergeablePack>& leaving) const {
  std::set<std::string> gone;
  for (const MergeablePack& pack : leaving) gone.insert(pack.file->base());
  std::vector<std::shared_ptr<const PackFile>> packs;
  for (const std::string& base : listBases()) {
    checkCancelled();
    auto file = gone.contains(base) ? nullptr : PackFile::open(base, format_);
    if (file && file->count() > 0 && file->hasSoundIndex()) packs.push_back(std::move(file));
  }
  return packs;
}

bool PackFolder::hasBitmaps() const {
  const auto hasOne = [](const std::string& folder) {
    return std::ranges::any_of(platform::listDirectory(folder),
                               [](const std::string& name) { return name.ends_with(".bitmap"); });
  };
  return hasOne(folder_) || hasOne(folder_ + kLayersFolder);
}

bool PackFolder::hasInheritedPacks() const {
  const std::vector<std::string> bases = listBases();
  return std::ranges::any_of(bases, [](const std::string& base) { return isInheritedPack(base); });
}

bool PackFolder::hasMultiIndex() const {
  return pathExists(folder_ + kMultiIndexName) ||
         !platform::listDirectory(folder_ + kLayersFolder).empty();
}

void PackFolder::place(const std::string& name, std::string_view bytes) const {
  const std::string draft = draftPath("file");
  createDraft(draft).write(bytes);
  sealFile(draft);
  platform::renameFile(draft, folder_ + name);
  platform::syncPath(folder_);
}

void PackFolder::installMultiIndex(const MultiIndex& index, const std::string& bitmapName) const {
  const auto present = MultiIndex::open(folder_ + kMultiIndexName, format_);
  if (!present || present->file().view() != index.file().view())
    place(kMultiIndexName, index.file().view());
  removeMultiIndexParts(bitmapName);
  // `git gc` removes an index with its packs, and may have done so before this one was there.
  const bool isTrue = std::ranges::all_of(index.packNames(), [&](const std::string& name) {
    return pathExists(folder_ + name + ".pack") && pathExists(folder_ + name + ".idx");
  });
  if (!isTrue) removeMultiIndex();
}

void PackFolder::removeMultiIndex() const {
  platform::removeFile(folder_ + kMultiIndexName);
  removeMultiIndexParts("");
}

void PackFolder::removeMultiIndexParts(const std::string& kept) const {
  const std::string layers = folder_ + kLayersFolder;
  platform::removeFile(layers + "multi-pack-index-chain");
  for (const std::string& folder : {layers, folder_}) {
    for (const std::string& name : platform::listDirectory(folder)) {
      if (name.starts_with("multi-pack-index-") && name != kept && !name.ends_with(".lock"))
        platform::removeFile(folder + name);
    }
  }
}

std::string PackFolder::draftPath(const std::string& kind) const {
  return folder_ + "tmp_" + kind + std::string(kDraftMark) + draftId_;
}

std::string PackFolder::add(Crew& crew, ItemTable items,
                            std::vector<std::shared_ptr<const PackFile>> sources,
                            const TimeOfObject& timeOf) {
  PackPlan plan{std::move(items)};
  planReuse(crew, plan, std::move(sources));
  planDeltas(crew, plan.items);
  PackWriter writer(std::move(plan), {.listsEntries = true}, format_);
  for (platform::File file = createDraft(draftPath("pack")); !writer.isDone();) {
    file.write(writer.next(crew.repo));
    crew.report(writer.progress());
  }
  createDraft(draftPath("idx")).write(formatPackIndex(writer.entries(), writer.checksum()));
  if (!timeOf) return install(writer.checksum(), "");
  std::vector<int64_t> times;
  for (const PackEntry& entry : writer.entries()) times.push_back(timeOf(entry.oid));
  return install(writer.checksum(), formatCruftTimes(times, writer.checksum()));
}

// `git gc` deletes the packs that it found at its start, once their unreachable objects are loose.
// We delete loose objects, so ours must be no such pack: it has a new name, and is kept until then.
std::string PackFolder::install(const Oid& checksum, const std::string& cruftTimes) {
  std::string base = folder_ + "pack-" + hex(checksum);
  constexpr std::array kParts{".pack", ".keep", ".promisor", ".mtimes", ".bitmap"};
  if (std::ranges::any_of(kParts, [&](const char* part) { return pathExists(base + part); })) {
    base = folder_ + "pack-" + hex(checksumOf(base + draftId_, format_));
  }
  platform::File::open(draftPath("keep"), platform::File::Mode::append).value().write(kKeepReason);
  for (const char* kind : {"keep", "pack", "idx"}) sealFile(draftPath(kind));
  installed_.push_back(base);
  platform::renameFile(draftPath("keep"), base + ".keep");
  if (isForPromisors_) markAsPromisor(base);
  if (!cruftTimes.empty()) place(base.substr(folder_.size()) + ".mtimes", cruftTimes);
  installPack(draftPath("pack"), draftPath("idx"), base);
  return base;
}

void PackFolder::removeMerged(const std::vector<LooseFile>& loose,
                              const std::vector<MergeablePack>& packs) const {
  const std::set<std::string> covered = listMultiIndexed();
  std::vector<std::string> bases;
  for (const auto& [file, inode] : packs) {
    const std::string& base = file->base();
    if (covered.contains(base) || isSetApart(base)) continue;
    if (platform::stampOf(base + ".pack").inode == inode) bases.push_back(base);
  }
  removeFiles(loose, bases);
}

void PackFolder::removePruned(const std::vector<LooseFile>& loose,
                              const std::vector<MergeablePack>& packs) const {
  const std::set<std::string> covered = listMultiIndexed();
  std::vector<std::string> bases;
  for (const auto& [file, inode] : packs) {
    const std::string& base = file->base();
    if (pathExists(base + ".keep") && !isInheritedPack(base)) continue;
    if (covered.contains(base)) removeMultiIndex();
    if (platform::stampOf(base + ".pack").inode == inode) bases.push_back(base);
  }
  removeFiles(loose, bases);
  // Or a loss of power could bring a secret back.
  platform::syncPath(folder_);
}

void PackFolder::removeTemporaries(int64_t expiryNs) const {
  const std::chrono::nanoseconds hourAgo =
      std::chrono::system_clock::now().time_since_epoch() - std::chrono::hours(1);
  std::vector<std::string> folders{objectsDir_, folder_};
  for (const std::string& name : platform::listDirectory(objectsDir_)) {
    if (name.size() == 2) folders.push_back(objectsDir_ + name + '/');
  }
  for (const std::string& folder : folders) {
    for (const std::string& name : platform::listDirectory(folder)) {
      const bool isTemporary = name.starts_with("tmp_") || name.starts_with(".tmp-");
      // A push of our own server has a lock, which tells whether it lives.
      if (!isTemporary || name.starts_with("tmp_objdir-push-")) continue;
      const platform::FileStamp stamp = platform::stampOf(folder + name);
      if (stamp.modifiedNs > std::min<int64_t>(expiryNs, hourAgo.count())) continue;
      stamp.isDirectory ? platform::removeTree(folder + name) : platform::removeFile(folder + name);
    }
  }
}

void PackFolder::removeFiles(const std::vector<LooseFile>& loose,
                             const std::vector<std::string>& bases) const {
  for (const std::string& base : bases) {
    for (const char* extension : {".bitmap", ".rev", ".pack", ".idx", ".promisor", ".mtimes"})
      platform::removeFile(base + extension);
    if (isInheritedPack(base)) platform::removeFile(base + ".keep");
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
