#include <algorithm>
#include <charconv>
#include <memory>

#include "format/bitset.h"
#include "format/byte_order.h"
#include "format/checksum.h"
#include "format/file_traits.h"
#include "format/lines.h"
#include "format/tree_format.h"
#include "index/index_file.h"

namespace craggy {
namespace {

constexpr size_t kEntryNumbersSize = size_t{10} * 4;
/** Version 4 can spell long paths in few bytes. This allows each entry the system's longest. */
constexpr size_t kMostPathBytesPerByte = 64;

class IndexCursor {
 public:
  IndexCursor(std::string_view bytes, const std::string& name, ObjectFormat format)
      : format(format), rest_(bytes), name_(name) {}

  void expect(bool holds, const char* problem) const {
    if (!holds) fail(Code::Error, Category::Index, "'" + name_ + "' is corrupt: " + problem);
  }
  size_t remaining() const { return rest_.size(); }
  IndexCursor over(std::string_view part) const { return {part, name_, format}; }

  std::string_view take(size_t size) {
    expect(size <= rest_.size(), "it is cut short");
    return std::exchange(rest_, rest_.substr(size)).substr(0, size);
  }
  std::string_view until(char end) {
    const std::string_view text = take(rest_.find(end));
    rest_.remove_prefix(1);
    return text;
  }
  uint8_t byte() { return take(1)[0]; }
  uint16_t half() {
    const uint8_t high = byte();
    return high << 8 | byte();
  }
  uint32_t word() { return bigEndian32(take(4).data()); }
  Oid oid() { return oidFromRaw(take(oidSize(format)).data(), format); }
  int64_t number(char end, int base) {
    const std::string_view text = until(end);
    int64_t value = 0;
    const auto [stop, problem] =
        std::from_chars(text.data(), text.data() + text.size(), value, base);
    expect(problem == std::errc() && stop == text.data() + text.size(), "a number is malformed");
    return value;
  }
  /** As the distance to a delta's base in a pack. */
  size_t varying() {
    for (size_t value = 0;; value = (value + 1) << 7) {
      expect(value < size_t{1} << 24, "a number is too large");
      const uint8_t next = byte();
      value |= next & 0x7F;
      if (next < 0x80) return value;
    }
  }

  const ObjectFormat format;

 private:
  std::string_view rest_;
  const std::string& name_;
};

IndexEntry takeEntry(IndexCursor& in, uint32_t version, std::string_view previous) {
  const size_t before = in.remaining();
  const char* fixed = in.take(kEntryNumbersSize).data();
  const auto field = [fixed](size_t at) { return bigEndian32(fixed + 4 * at); };
  IndexEntry entry{.oid = in.oid(),
                   .mode = field(6),
                   .stat = {.ctime = {field(0), field(1)},
                            .mtime = {field(2), field(3)},
                            .dev = field(4),
                            .ino = field(5),
                            .uid = field(7),
                            .gid = field(8),
                            .size = field(9)}};
  const uint16_t flags = in.half();
  entry.isAssumedUnchanged = flags & kAssumeUnchangedFlag;
  entry.stage = (flags >> 12) & 3;
  if (flags & kExtendedFlag) {
    const uint16_t further = in.half();
    in.expect((further & ~(kSkipWorkTreeFlag | kIntentToAddFlag)) == 0, "a flag is unknown");
    entry.skipsWorkTree = further & kSkipWorkTreeFlag;
    entry.isIntentToAdd = further & kIntentToAddFlag;
  }
  if (version == 4) {
    const size_t dropped = in.varying();
    in.expect(dropped <= previous.size(), "a path is malformed");
    entry.path = previous.substr(0, previous.size() - dropped);
  }
  entry.path += in.until('\0');
  in.expect((flags & kPathLengthBits) == std::min<size_t>(entry.path.size(), kPathLengthBits),
            "a path has the wrong length");
  if (version != 4) in.take((in.remaining() - before) % 8);
  if (isRegularFile(entry.mode)) entry.mode = entry.mode & 0100 ? kModeExecutable : kModeFile;
  return entry;
}

struct IndexParts {
  uint32_t version = 0;
  std::vector<IndexEntry> entries;
  std::map<std::string_view, std::string_view> extensions;
};

IndexParts takeParts(IndexCursor in, const std::string& name) {
  in.expect(in.remaining() >= oidSize(in.format), "it is cut short");
  const std::string_view body = in.take(in.remaining() - oidSize(in.format));
  const Oid checksum = in.oid();
  IndexCursor rest = in.over(body);
  in.expect(rest.take(4) == "DIRC", "it is not an index");
  in.expect(checksum == Oid{} || checksum == checksumOf(body, in.format), "its checksum is wrong");
  IndexParts parts{rest.word()};
  const auto refuse = [&](const std::string& what) {
    fail(Code::Unsupported, Category::Index, "'" + name + "' has the unknown " + what);
  };
  if (parts.version < 2 || parts.version > 4) refuse("version " + std::to_string(parts.version));
  const uint32_t count = rest.word();
  in.expect(count <= rest.remaining() / (kEntryNumbersSize + oidSize(in.format) + 2),
            "it is cut short");
  parts.entries.reserve(count);
  size_t pathBytes = 0;
  for (std::string_view previous; parts.entries.size() < count;) {
    previous = parts.entries.emplace_back(takeEntry(rest, parts.version, previous)).path;
    pathBytes += previous.size();
    in.expect(pathBytes / kMostPathBytesPerByte <= body.size(), "its paths are too long");
  }
  while (rest.remaining() > 0) {
    const std::string_view kind = rest.take(4);
    const bool isOptional = kind[0] >= 'A' && kind[0] <= 'Z';
    if (!isOptional && kind != "link" && kind != "sdir") refuse("extension " + std::string(kind));
    parts.extensions[kind] = rest.take(rest.word());
  }
  return parts;
}

/** The places of the bits that are set in an EWAH bitmap, each of them below `limit`. */
std::vector<size_t> takeBitmap(IndexCursor& in, size_t limit) {
  std::string_view rest = IndexCursor(in).take(in.remaining());
  const auto stored = Bitset::takeStored(rest);
  in.expect(stored.has_value(), "it is cut short");
  Bitset bits(limit);
  in.expect(bits.flip(in.take(stored->size())), "it changes an entry that the shared index lacks");
  std::vector<size_t> places;
  bits.forEach([&](uint32_t place) { places.push_back(place); });
  return places;
}

bool comesBeforeInIndex(const IndexEntry& a, const IndexEntry& b) {
  return std::tie(a.path, a.stage) < std::tie(b.path, b.stage);
}

/** `own` holds the replacements for entries of the shared index, and then the additions. */
SharedIndex joinShared(std::vector<IndexEntry>& own, IndexCursor link, const std::string& name,
                       const SharedIndexReader& readShared) {
  const Oid id = link.oid();
  if (id == Oid{}) return {};
  const std::string sharedName = "sharedindex." + hex(id);
  const std::optional<std::string> bytes = readShared(id);
  if (!bytes) {
    fail(Code::NotFound, Category::Index, "'" + name + "' needs the missing " + sharedName);
  }
  std::vector<IndexEntry> shared = takeParts({*bytes, sharedName, link.format}, sharedName).entries;
  link.expect(bytes->ends_with(rawOid(id)), "its shared index is another");
  SharedIndex base{id, shared};
  size_t used = 0;
  if (link.remaining() > 0) {
    const std::vector<size_t> deleted = takeBitmap(link, shared.size());
    for (const size_t at : takeBitmap(link, shared.size())) {
      link.expect(used < own.size(), "it lacks an entry that replaces a shared one");
      own[used].path = std::move(shared[at].path);
      shared[at] = std::move(own[used++]);
    }
    for (const size_t at : deleted) shared[at].path.clear();
  }
  own.erase(own.begin(), own.begin() + static_cast<ptrdiff_t>(used));
  for (IndexEntry& entry : shared) {
    if (!entry.path.empty()) own.push_back(std::move(entry));
  }
  // An addition takes the place of a shared entry that is the same path and stage.
  std::ranges::stable_sort(own, comesBeforeInIndex);
  own.erase(std::unique(own.begin(), own.end(), std::not_fn(comesBeforeInIndex)), own.end());
  return base;
}

bool staysInside(std::string_view path) {
  do {
    const std::string_view name = takeUntil(path, '/');
    if (name.empty() || name == "." || name == ".." || name == ".git") return false;
  } while (!path.empty());
  return true;
}

void checkEntries(const std::vector<IndexEntry>& entries, const IndexCursor& in) {
  const IndexEntry* previous = nullptr;
  for (const IndexEntry& entry : entries) {
    in.expect(staysInside(entry.path), "a path leads out of the work tree");
    in.expect(entry.path.ends_with('/') ? entry.mode == kModeTree && !entry.stage
                                        : isRegularFile(entry.mode) || entry.mode == kModeLink ||
                                              entry.mode == kModeSubmodule,
              "an entry has an unknown mode");
    if (previous) {
      const int order = previous->path.compare(entry.path);
      in.expect(order < 0 || (order == 0 && previous->stage < entry.stage),
                "its entries are out of order");
      in.expect(previous->mode != kModeTree || !entry.path.starts_with(previous->path),
                "it has a folder twice");
    }
    previous = &entry;
  }
}

/** Says whether the folder's tree is known. One that disagrees with the entries is not. */
bool takeCachedTree(IndexCursor& in, Entries& index, const std::string& parent, int depth) {
  in.expect(depth <= kDeepestTree, "its trees are nested too deep");
  const std::string_view name = in.until('\0');
  const std::string folder = depth == 0 ? "" : parent + std::string(name) + '/';
  const int64_t count = in.number(' ', 10);
  int64_t subtrees = in.number('\n', 10);
  const Oid oid = count < 0 ? Oid{} : in.oid();
  const auto inside = index.below(folder);
  bool isKnown = count == std::ssize(inside) && (depth == 0 || count > 0);
  // A folder that has no entries would cost memory that no bytes of the file pay for.
  const std::string known = inside.empty() ? "/" : folder;
  for (; subtrees > 0; subtrees--) isKnown &= takeCachedTree(in, index, known, depth + 1);
  if (isKnown) index.trees[folder] = oid;
  return isKnown;
}

void takeResolved(IndexCursor in, Entries& index) {
  while (in.remaining() > 0) {
    std::array<PathEntry, 3>& sides = index.resolved[std::string(in.until('\0'))];
    for (PathEntry& side : sides) side.mode = static_cast<uint32_t>(in.number('\0', 8));
    for (PathEntry& side : sides) side.oid = side.mode ? in.oid() : Oid{};
  }
}

/** git does without one that is damaged, and so it is dropped. */
void takeUntrackedCache(std::string_view bytes, const IndexCursor& file, Entries& index) {
  if (bytes.empty()) return;
  constexpr size_t kStatsAndFlagsSize = size_t{2} * 36 + 4;
  IndexCursor in = file.over(bytes);
  try {
    in.take(in.varying());
    in.take(kStatsAndFlagsSize + 2 * oidSize(in.format));
    in.until('\0');
  } catch (const Error&) {
    return;
  }
  index.untrackedCache = bytes;
  index.untrackedHeaderSize = bytes.size() - in.remaining();
}

}  // namespace

ObjectFormat guessIndexFormat(std::string_view bytes) {
  const std::string_view body = bytes.substr(0, bytes.size() - std::min(bytes.size(), kLongestOid));
  const bool isLong = bytes.ends_with(rawOid(checksumOf(body, ObjectFormat::Sha256))) ||
                      bytes.ends_with(rawOid(zeroOid(ObjectFormat::Sha256)));
  return isLong ? ObjectFormat::Sha256 : ObjectFormat::Sha1;
}

Entries parseIndex(std::string_view bytes, const std::string& name, ObjectFormat format,
                   const SharedIndexReader& readShared) {
  const IndexCursor in(bytes, name, format);
  auto [version, list, extensions] = takeParts(in, name);
  std::shared_ptr<const SharedIndex> shared;
  if (extensions.contains("link")) {
    shared = std::make_shared<SharedIndex>(
        joinShared(list, in.over(extensions["link"]), name, readShared));
  }
  checkEntries(list, in);
  // `git update-index` can leave a merged entry beside a conflict's sides. The conflict counts.
  const auto isShadowed = [](const IndexEntry& a, const IndexEntry& b) {
    return !a.stage && b.stage && a.path == b.path;
  };
  for (auto at = list.begin(); (at = std::adjacent_find(at, list.end(), isShadowed)) != list.end();)
    at = list.erase(at);
  Entries index(std::move(list));
  index.version = version;
  if (IndexCursor trees = in.over(extensions["TREE"]); trees.remaining() > 0) {
    takeCachedTree(trees, index, "", 0);
  }
  takeResolved(in.over(extensions["REUC"]), index);
  takeUntrackedCache(extensions["UNTR"], in, index);
  index.shared = std::move(shared);
  for (const IndexEntry& entry : index) {
    if (!entry.isClosedFolder()) continue;
    in.expect(entry.skipsWorkTree && !entry.isIntentToAdd, "a sparse folder has the wrong flags");
    index.closesFolders = true;
    index.trees[entry.path] = entry.oid;
  }
  return index;
}

}  // namespace craggy
