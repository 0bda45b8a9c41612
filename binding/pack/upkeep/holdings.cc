#include "pack/upkeep/holdings.h"

#include <algorithm>

#include "format/checksum.h"
#include "odb/object_folders.h"
#include "odb/promises.h"
#include "platform/error.h"

namespace craggy {
namespace {

constexpr int64_t kNsPerSecond = 1'000'000'000;

std::string cruftHeader(ObjectFormat format) {
  std::string header = "MTME";
  appendBigEndian(header, 1, 4);
  appendBigEndian(header, static_cast<int>(format) + 1, 4);
  return header;
}

/** Empty if the file is damaged. */
std::string timesIn(const std::string& file, const PackFile& pack) {
  const std::string header = cruftHeader(pack.format());
  const size_t size = size_t{4} * pack.count();
  const bool isSound = file.size() == header.size() + size + 2 * pack.idSize() &&
                       file.starts_with(header) && hasTrueChecksum(file, pack.format());
  return isSound ? file.substr(header.size(), size) : "";
}

}  // namespace

int64_t HeldPack::timeAt(uint32_t position) const {
  return times.empty() ? touchedNs : bigEndian32(&times[size_t{4} * position]) * kNsPerSecond;
}

Holdings Holdings::of(const PackFolder& folder, ObjectFormat format) {
  // Loose ones first, since a repack elsewhere makes its pack before it deletes them.
  Holdings holdings{.loose = folder.listLoose()};
  for (const std::string& base : folder.listBases()) {
    const platform::FileStamp stamp = platform::stampOf(base + ".pack");
    HeldPack pack{{PackFile::open(base, format), stamp.inode}, {}, stamp.modifiedNs};
    if (!pack.file) {
      if (!stamp.exists() || !platform::stampOf(base + ".idx").exists()) continue;
      fail(Code::Error, Category::Odb, "the index '" + base + ".idx' is corrupt");
    }
    const platform::FileStamp keep = platform::stampOf(base + ".keep");
    if (isInheritedPack(base)) {
      pack.touchedNs = keep.modifiedNs;  // Its own time moves with the other repository's writes.
    } else if (keep.exists() || isPromisorPack(base)) {
      pack.kind = HeldPack::Kind::kept;
    } else if (const auto file = platform::readFile(base + ".mtimes")) {
      pack.kind = HeldPack::Kind::cruft;
      pack.times = timesIn(*file, *pack.file);
    }
    holdings.packs.push_back(std::move(pack));
  }
  return holdings;
}

std::string formatCruftTimes(const std::vector<int64_t>& timesNs, const Oid& packChecksum) {
  std::string file = cruftHeader(packChecksum.format);
  for (const int64_t time : timesNs) {
    appendBigEndian(file, std::clamp<int64_t>(time / kNsPerSecond, 0, UINT32_MAX), 4);
  }
  appendChecksum(file += rawOid(packChecksum), packChecksum.format);
  return file;
}

}  // namespace craggy
