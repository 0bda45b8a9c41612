#include <algorithm>
#include <charconv>

#include "format/byte_order.h"
#include "format/checksum.h"
#include "format/file_traits.h"
#include "index/index_file.h"

namespace craggy {
namespace {

uint16_t furtherFlags(const IndexEntry& entry) {
  return (entry.skipsWorkTree ? kSkipWorkTreeFlag : 0) |
         (entry.isIntentToAdd ? kIntentToAddFlag : 0);
}

void putVarying(std::string& bytes, size_t value, bool isLast = true) {
  if (value >= 0x80) putVarying(bytes, (value >> 7) - 1, false);
  bytes += static_cast<char>((value & 0x7F) | (isLast ? 0 : 0x80));
}

void putEntry(std::string& bytes, const IndexEntry& entry, uint32_t version,
              std::string_view previous) {
  const size_t start = bytes.size();
  const platform::FileStat& stat = entry.stat;
  const uint32_t fields[] = {stat.ctime.seconds, stat.ctime.nanoseconds,
                             stat.mtime.seconds, stat.mtime.nanoseconds,
                             stat.dev,           stat.ino,
                             entry.mode,         stat.uid,
                             stat.gid,           stat.size};
  char fixed[sizeof fields];
  for (size_t at = 0; at < sizeof fixed; at++) {
    fixed[at] = static_cast<char>(fields[at / 4] >> (24 - 8 * (at % 4)));
  }
  bytes.append(fixed, sizeof fixed).append(rawOid(entry.oid));
  const uint16_t further = furtherFlags(entry);
  appendBigEndian(bytes,
                  (entry.isAssumedUnchanged ? kAssumeUnchangedFlag : 0) |
                      (further ? kExtendedFlag : 0) | entry.stage << 12 |
                      std::min<size_t>(entry.path.size(), kPathLengthBits),
                  2);
  if (further) appendBigEndian(bytes, further, 2);
  size_t common = 0;
  if (version == 4) {
    common = std::ranges::mismatch(previous, entry.path).in1 - previous.begin();
    putVarying(bytes, previous.size() - common);
  }
  bytes.append(entry.path, common);
  bytes.append(version == 4 ? 1 : 8 - (bytes.size() - start) % 8, '\0');
}

void putCachedTree(std::string& bytes, const Entries& index, std::string_view folder,
                   std::string_view name) {
  std::vector<std::string_view> subfolders;
  const auto inside = index.below(folder);
  for (auto rest = inside; !rest.empty();) {
    const std::string_view path = rest[0].path;
    const size_t slash = path.find('/', folder.size());
    const std::string_view subfolder = path.substr(0, slash + 1);
    rest = rest.subspan(slash == path.npos ? 1 : index.below(subfolder).size());
    if (slash == path.npos) continue;
    const auto known = index.trees.lower_bound(subfolder);
    if (known != index.trees.end() && known->first.starts_with(subfolder)) {
      subfolders.push_back(subfolder);
    }
  }
  const auto tree = index.trees.find(folder);
  const bool isKnown = tree != index.trees.end();
  bytes.append(name).append(1, '\0').append(isKnown ? std::to_string(inside.size()) : "-1");
  bytes.append(" ").append(std::to_string(subfolders.size())).append("\n");
  if (isKnown) bytes.append(rawOid(tree->second));
  std::ranges::sort(subfolders, {},
                    [](std::string_view path) { return std::pair(path.size(), path); });
  for (const std::string_view subfolder : subfolders) {
    putCachedTree(bytes, index, subfolder,
                  subfolder.substr(folder.size(), subfolder.size() - folder.size() - 1));
  }
}

std::string resolvedExtension(const Entries& index) {
  std::string bytes;
  for (const auto& [path, sides] : index.resolved) {
    bytes.append(path).append(1, '\0');
    for (const PathEntry& side : sides) {
      char mode[12];
      bytes.append(mode, std::to_chars(mode, std::end(mode), side.mode, 8).ptr).append(1, '\0');
    }
    for (const PathEntry& side : sides) bytes.append(side.mode ? rawOid(side.oid) : "");
  }
  return bytes;
}

/** With one entry for each folder that had one, unless a file in it has come into use. */
Entries withSparseFolders(const Entries& index) {
  std::vector<IndexEntry> list;
  const IndexEntry* done = index.begin();
  for (const std::string& folder : index.sparseFolders) {
    const auto inside = index.below(folder);
    const auto tree = index.trees.find(folder);
    const auto isHidden = [](const IndexEntry& entry) {
      return entry.skipsWorkTree && entry.mode != kModeSubmodule;
    };
    if (tree == index.trees.end() || !std::ranges::all_of(inside, isHidden)) continue;
    list.insert(list.end(), std::exchange(done, inside.data() + inside.size()), inside.data());
    list.push_back({.path = folder, .oid = tree->second, .mode = kModeTree, .skipsWorkTree = true});
  }
  list.insert(list.end(), done, index.end());
  Entries sparse(std::move(list));
  sparse.trees = index.trees;
  return sparse;
}

}  // namespace

std::string formatIndex(const Entries& index, ObjectFormat format, bool hasChecksum) {
  const bool isSparse = !index.sparseFolders.empty();
  const Entries sparse = isSparse ? withSparseFolders(index) : Entries();
  const Entries& listed = isSparse ? sparse : index;
  const uint32_t version = index.version == 4                          ? 4
                           : std::ranges::any_of(listed, furtherFlags) ? 3
                                                                       : 2;
  std::string bytes = "DIRC";
  bytes.reserve(128 * listed.size());
  appendBigEndian(bytes, version, 4);
  appendBigEndian(bytes, listed.size(), 4);
  std::string_view previous;
  for (const IndexEntry& entry : listed) {
    checkOidFormat(entry.oid, format);
    putEntry(bytes, entry, version, std::exchange(previous, entry.path));
  }
  const auto putExtension = [&](const char* kind, const std::string& data) {
    appendBigEndian(bytes.append(kind), data.size(), 4);
    bytes += data;
  };
  if (!listed.trees.empty()) {
    std::string trees;
    putCachedTree(trees, listed, "", "");
    putExtension("TREE", trees);
  }
  if (!index.resolved.empty()) putExtension("REUC", resolvedExtension(index));
  if (!index.untrackedCache.empty()) putExtension("UNTR", index.untrackedCache);
  if (isSparse) putExtension("sdir", "");
  const Oid checksum = hasChecksum ? checksumOf(bytes, format) : zeroOid(format);
  bytes += rawOid(checksum);
  return bytes;
}

}  // namespace craggy
