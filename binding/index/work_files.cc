#include "index/work_files.h"

#include <chrono>
#include <mutex>

#include "config/config.h"
#include "format/checksum.h"
#include "format/file_traits.h"
#include "index/closed_folders.h"
#include "libgit2/hashing.h"
#include "odb/blob_files.h"
#include "odb/needs.h"
#include "odb/objects.h"
#include "odb/promises.h"
#include "platform/platform.h"
#include "runtime/cancel.h"
#include "runtime/parallel.h"

namespace craggy {
namespace {

/** A larger file that needs no conversion is read in pieces. */
constexpr int64_t kLargestFileHeld = 4 << 20;
constexpr size_t kStartThatTellsBinary = 64 << 10;

bool isSameTime(platform::FileTime kept, platform::FileTime now) {
  return kept.seconds == now.seconds &&
         (kept.nanoseconds == 0 || kept.nanoseconds == now.nanoseconds);
}

int64_t inNanoseconds(platform::FileTime time) {
  return int64_t{time.seconds} * 1'000'000'000 + time.nanoseconds;
}

int64_t nanosecondsNow() {
  return std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count();
}

Oid identifyFile(Repo& repo, const std::string& place, const WorkFile& file,
                 const Conversion* conversion, const StoringOptions& options) {
  const auto identify = [&](std::string_view content) {
    if (!options.onlyLooks) return writeObject(repo, ObjectType::Blob, content);
    return startOfId(ObjectType::Blob, content.size(), repo.objectFormat())
        .update(content)
        .finish();
  };
  if (kindOnDisk(file.stat) == OnDisk::link) return identify(platform::readLink(place));
  auto opened = platform::File::open(place, platform::File::Mode::read);
  if (!opened) fail(Code::NotFound, Category::Os, "there is no file '" + place + "'");
  const int64_t size = opened->size();
  if (size > kLargestFileHeld &&
      (!conversion ||
       conversion->spares(platform::readPart(place, 0, kStartThatTellsBinary).value_or("")))) {
    return options.onlyLooks ? comparableIdOfFile(repo, place) : writeFileAsBlob(repo, place);
  }
  std::string content(size, '\0');
  content.resize(opened->read(content.data(), content.size()));
  if (!conversion) return identify(content);
  return identify(conversion->toStored(Bytes(std::move(content)), options).view());
}

}  // namespace

OnDisk kindOnDisk(const std::optional<platform::FileStat>& stat) {
  if (!stat) return OnDisk::nothing;
  const platform::Kind kind = platform::kindOf(stat->mode);
  return kind == platform::Kind::file     ? OnDisk::file
         : kind == platform::Kind::link   ? OnDisk::link
         : kind == platform::Kind::folder ? OnDisk::folder
                                          : OnDisk::other;
}

OnDisk whatIsAt(const std::string& path) {
  try {
    return kindOnDisk(platform::statFile(path));
  } catch (const Error&) {
    return OnDisk::nothing;  // Its folder may not be searched, or its name is impossible.
  }
}

bool isBeyondLink(const std::string& root, std::string_view path) {
  return anyFolderOf(path, [&](std::string_view folder) {
    return whatIsAt(root + std::string(folder)) == OnDisk::link;
  });
}

std::string workTreeOf(Repo& repo, const std::string& action) {
  if (auto root = repo.workTree()) return *root;
  fail(Code::BareRepo, Category::Repository,
       action + " needs a work tree, and the repository is bare");
}

Bytes stagedContent(Repo& repo, const Entries& index, const std::string& path) {
  auto entry = findStaged(repo, index, path);
  if (!entry) entry = findStaged(repo, index, path, 2);
  const bool isThere =
      entry && isRegularFile(entry->mode) && (hasObject(repo, entry->oid) || isPartialClone(repo));
  return isThere ? readObject(repo, entry->oid).data : Bytes();
}

/** For `read`, of one file of rules. A partial clone then gets all of that name at once. */
static std::optional<std::string> withRulesLike(Repo& repo, const Entries& index,
                                                const std::string& path, const auto& read) {
  return foreseeing(repo, read, [&](Needs& needs) {
    // A job that stays in the cone must not cost by the tree.
    const bool leavesCone = index.closedAround(path) != nullptr;
    for (const IndexEntry& entry : index) {
      if (leavesCone && entry.isClosedFolder()) needs.addFilesNamed(entry.oid, baseName(path));
      if (isRegularFile(entry.mode) && baseName(entry.path) == baseName(path)) needs.add(entry.oid);
    }
  });
}

RuleReader stagedRules(Repo& repo, const Entries& index, RuleReader fallback) {
  return [&, fallback = std::move(fallback)](const std::string& path) {
    auto text = withRulesLike(repo, index, path, [&] {
      auto entry = findStaged(repo, index, path);
      if (!entry) entry = findStaged(repo, index, path, 2);
      return entry ? readStoredRules(repo, entry->oid, entry->mode) : std::nullopt;
    });
    return text || !fallback ? text : fallback(path);
  };
}

RuleReader ignoreFiles(Repo& repo, const Entries& index, const std::string& root) {
  return folderRules(root, [&](const std::string& path) {
    return withRulesLike(repo, index, path, [&] {
      const auto entry = findStaged(repo, index, path);
      const bool isSkipped = entry && entry->skipsWorkTree;
      return isSkipped ? readStoredRules(repo, entry->oid, entry->mode) : std::nullopt;
    });
  });
}

WorkFiles::WorkFiles(Repo& repo, const Entries& index, std::optional<std::string> root)
    : root(root ? std::move(*root) : workTreeOf(repo, "looking at files")),
      trustsMode(configBool(repo, "core.fileMode").value_or(!platform::kIsWindows)),
      hasLinks(configBool(repo, "core.symlinks").value_or(!platform::kIsWindows)),
      ignoresCase(configBool(repo, "core.ignoreCase").value_or(false)),
      repo_(repo),
      index_(index),
      checksAllStat_(configString(repo, "core.checkStat") != "minimal"),
      trustsCtime_(checksAllStat_ && configBool(repo, "core.trustCtime").value_or(true)) {}

uint32_t WorkFiles::modeOf(const platform::FileStat& stat, uint32_t tracked) const {
  const OnDisk kind = kindOnDisk(stat);
  if (kind == OnDisk::folder) return kModeTree;
  if (kind != OnDisk::file) return kind == OnDisk::link ? kModeLink : 0;
  if (!hasLinks && tracked == kModeLink) return tracked;
  if (!trustsMode) return isRegularFile(tracked) ? tracked : kModeFile;
  return stat.mode & 0100 ? kModeExecutable : kModeFile;
}

bool WorkFiles::isFresh(const IndexEntry& entry, const platform::FileStat& stat) const {
  const platform::FileStat& kept = entry.stat;
  return kept.size == stat.size &&
         (kept.size != 0 || entry.oid == emptyObjectId(ObjectType::Blob, entry.oid.format)) &&
         isSameTime(kept.mtime, stat.mtime) && (!checksAllStat_ || kept.ino == stat.ino) &&
         (!trustsCtime_ || isSameTime(kept.ctime, stat.ctime)) &&
         (entry.isSettled || inNanoseconds(stat.mtime) < index_.writtenNs);
}

void WorkFiles::takeStat(IndexEntry& entry, const WorkFile& file) {
  const platform::FileStat& stat = file.stat;
  // The clock of files ticks every few milliseconds, or on some systems every two seconds.
  const int64_t tickNs = stat.mtime.nanoseconds ? 20'000'000 : 2'000'000'000;
  entry.stat = stat;
  entry.isSettled = inNanoseconds(stat.mtime) + tickNs < file.readNs;
}

void WorkFiles::hash(std::vector<WorkFile>& files) const {
  identify(files, nullptr);
}

void WorkFiles::store(std::vector<WorkFile>& files,
                      const std::function<void(size_t)>& onStored) const {
  identify(files, &onStored);
}

void WorkFiles::identify(std::vector<WorkFile>& files,
                         const std::function<void(size_t)>* onStored) const {
  if (files.empty()) return;
  Converter converter(repo_, folderRules(root, stagedRules(repo_, index_)));
  std::vector<std::optional<Conversion>> conversions(files.size());
  std::mutex mutex;
  const auto read = [&](Repo& own, size_t at) {
    WorkFile& file = files[at];
    file.readNs = nanosecondsNow();
    const auto staged = [&] { return stagedContent(own, index_, file.path); };
    try {
      file.oid = identifyFile(own, root + file.path, file,
                              conversions[at] ? &*conversions[at] : nullptr, {staged, !onStored});
    } catch (const Error& error) {
      if (onStored || error.category != nameOf(Category::Os)) throw;
    }
    const std::lock_guard lock(mutex);
    if (onStored) (*onStored)(at);
  };
  std::vector<size_t> plain;
  for (size_t at = 0; at < files.size(); at++) {
    const bool isFile = kindOnDisk(files[at].stat) == OnDisk::file;
    if (isFile) conversions[at] = converter.of(files[at].path);
    // As in git, a filter's program gets one file at a time.
    if (isFile && conversions[at]->hasDriver()) {
      read(repo_, at);
      continue;
    }
    if (isFile && !conversions[at]->changesStoredForm()) conversions[at].reset();
    plain.push_back(at);
  }
  const auto readPlain = [&](Repo& own, size_t at) { read(own, plain[at]); };
  foreseeing(
      repo_, [&] { parallelFor(repo_, plain.size(), readPlain); },
      [&](Needs& needs) {
        // Whether line ends are converted depends on those of the staged file.
        for (const size_t at : plain) {
          const IndexEntry* entry = conversions[at] ? index_.find(files[at].path) : nullptr;
          if (entry && isRegularFile(entry->mode)) needs.add(entry->oid);
        }
      });
}

}  // namespace craggy
