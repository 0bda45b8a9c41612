#include "pack/indexer.h"

#include <algorithm>

#include "format/byte_order.h"
#include "format/checksum.h"
#include "libgit2/hashing.h"
#include "odb/objects.h"
#include "pack/incoming.h"
#include "platform/platform.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

using platform::File;

File createFile(const std::string& path) {
  auto file = File::open(path, File::Mode::createNew);
  if (!file) fail(Code::Exists, Category::Indexer, "'" + path + "' exists already");
  return std::move(*file);
}

/** The first pass: finds each entry while the pack arrives, and hashes those that are whole. */
class Scanner {
 public:
  Scanner(IncomingPack& pack, File& file, const std::function<Bytes()>& read,
          const OnPackProgress& onProgress)
      : pack_(pack),
        file_(file),
        read_(read),
        onProgress_(onProgress),
        checksum_(pack.format),
        hasher_(pack.format) {}

  /** Gives the pack's checksum. */
  Oid scan() {
    const std::string header = take(kPackHeaderSize);
    const uint32_t version = bigEndian32(&header[4]);
    if (!header.starts_with("PACK") || (version != 2 && version != 3)) failPack("it has no header");
    count_ = bigEndian32(&header[8]);
    if (!pack_.gate) peek();  // A fetch that is cut off here is reported as that.
    checkPackLimit("the pack", count_, pack_.limits.objectCount, "objects");
    while (pack_.entries.size() < count_) pack_.entries.push_back(takeEntry());
    pack_.end = offset_;
    const Oid checksum = Checksum(checksum_).update(consumed()).finish();
    if (take(checksum.size()) != rawOid(checksum)) failPack("its checksum is wrong");
    const bool isOpenEnded = pack_.gate && pack_.gate->isOpenEnded;
    if (!rest_.empty() || (!isOpenEnded && !read_().empty())) failPack("data follows its end");
    report();
    return checksum;
  }

 private:
  void report() { onProgress_({"receiving", pack_.entries.size(), count_, offset_}); }

  std::string_view peek() {
    if (!rest_.empty()) return rest_;
    if (count_ > 0) report();
    checksum_.update(chunk_.view());
    chunk_ = read_();
    if (chunk_.empty()) fail(Code::Eof, Category::Network, "the pack ended early");
    checkPackLimit("the pack", offset_ + chunk_.size(), pack_.limits.packSize, "bytes");
    file_.write(chunk_.view());
    return rest_ = chunk_.view();
  }

  /** Of the chunk at hand, which the checksum lacks. */
  std::string_view consumed() const {
    return chunk_.view().substr(0, chunk_.size() - rest_.size());
  }

  void consume(size_t size) {
    crc_ = addToCrc(crc_, rest_.substr(0, size));
    rest_.remove_prefix(size);
    offset_ += size;
  }

  uint8_t takeByte() {
    const uint8_t byte = peek().front();
    consume(1);
    return byte;
  }

  std::string take(size_t size) {
    std::string bytes;
    while (bytes.size() < size) bytes.push_back(static_cast<char>(takeByte()));
    return bytes;
  }

  void takeTypeAndSize(PackEntry& entry) {
    uint8_t byte = takeByte();
    const int type = byte >> 4 & 7;
    if (type == 0 || type == 5) failPack("an object has an unknown type");
    entry.type = static_cast<ObjectType>(type);
    entry.size = byte & 15;
    for (int shift = 4; byte >= 0x80; shift += 7) {
      if (shift > 53) failPack("an object's size is out of range");
      byte = takeByte();
      entry.size |= static_cast<uint64_t>(byte & 0x7f) << shift;
    }
  }

  uint32_t takeBaseIndex(uint64_t offset) {
    uint8_t byte = takeByte();
    uint64_t distance = byte & 0x7f;
    while (byte >= 0x80 && distance < offset) {
      byte = takeByte();
      distance = (distance + 1) << 7 | (byte & 0x7f);
    }
    const auto& entries = pack_.entries;
    const auto base = std::partition_point(entries.begin(), entries.end(), [&](const auto& entry) {
      return entry.offset + distance < offset;
    });
    if (base == entries.end() || base->offset + distance != offset) {
      failPack("a delta's base is not an entry");
    }
    return base - entries.begin();
  }

  void takeData(uint64_t size, const std::function<void(std::string_view)>& output) {
    if (const auto whole = inflater_.tryWhole(peek(), size)) {
      output(whole->first);
      return consume(whole->second);
    }
    for (inflater_.start(size); !inflater_.isDone();) consume(inflater_.feed(peek(), output));
  }

  Oid takeObject(ObjectType type, uint64_t size) {
    std::string data;
    hasher_.start(type, size);
    takeData(size, [&](std::string_view piece) {
      hasher_.add(piece);
      if (type != ObjectType::Blob) data += piece;
    });
    const Oid oid = hasher_.finish();
    pack_.take({oid, type, Bytes(std::move(data))}, pack_.links);
    return oid;
  }

  PackEntry takeEntry() {
    PackEntry entry{.offset = offset_};
    const uint32_t index = pack_.entries.size();
    crc_ = 0;
    takeTypeAndSize(entry);
    pack_.admit(entry.type, entry.size);
    if (entry.type == ObjectType::OfsDelta) {
      pack_.deltasByIndex[takeBaseIndex(entry.offset)].push_back(index);
    } else if (entry.type == ObjectType::RefDelta) {
      pack_.deltasById[oidFromRaw(take(oidSize(pack_.format)).data(), pack_.format)].push_back(
          index);
    }
    entry.headerSize = offset_ - entry.offset;
    if (entry.isDelta()) {
      pack_.deltaCount++;
      takeData(entry.size, [](std::string_view) {});
    } else {
      entry.oid = takeObject(entry.type, entry.size);
    }
    entry.crc = crc_;
    return entry;
  }

  IncomingPack& pack_;
  File& file_;
  const std::function<Bytes()>& read_;
  const OnPackProgress& onProgress_;
  Bytes chunk_;
  std::string_view rest_;
  uint64_t offset_ = 0;
  uint32_t count_ = 0;
  uint32_t crc_ = 0;
  Checksum checksum_;
  Inflater inflater_;
  ObjectHasher hasher_;
};

/** Writes the bases over the old checksum, and gives the new one. */
Oid appendBases(Repo& repo, IncomingPack& pack, File& file, const std::vector<Oid>& bases) {
  file.seek(0);
  file.write(formatPackHeader(pack.entries.size() + bases.size()));
  file.seek(static_cast<int64_t>(pack.end));
  for (const Oid& oid : bases) {
    checkCancelled();
    const std::string entry = formatPackEntry(readStored(repo, oid));
    pack.entries.push_back({.offset = pack.end, .crc = addToCrc(0, entry), .oid = oid});
    file.write(entry);
    pack.end += entry.size();
  }
  constexpr uint64_t kStep = 1 << 20;
  Checksum checksum(pack.format);
  for (uint64_t at = 0; at < pack.end; at += kStep) {
    checkCancelled();
    const size_t size = std::min(kStep, pack.end - at);
    checksum.update(platform::readPart(pack.path, static_cast<int64_t>(at), size).value_or(""));
  }
  const Oid value = checksum.finish();
  file.write(rawOid(value));
  return value;
}

}  // namespace

IndexedPack indexPack(Repo& repo, const IndexRequest& request, const std::function<Bytes()>& read,
                      const OnPackProgress& onProgress, PackGate* gate) {
  IncomingPack pack{.path = request.packPath,
                    .format = repo.objectFormat(),
                    .gate = gate,
                    .limits = gate ? gate->limits : request.limits,
                    .inspect = request.inspect};
  File file = createFile(pack.path);
  IndexedPack result{.checksum = Scanner(pack, file, read, onProgress).scan()};
  result.objects = pack.entries.size();
  result.deltas = pack.deltaCount;
  result.bytes = pack.end + result.checksum.size();

  const std::vector<Oid> bases = resolveDeltas(repo, pack, onProgress);
  result.localObjects = bases.size();
  pack.links.insert(request.wants.begin(), request.wants.end());
  for (const PackEntry& entry : pack.entries) pack.links.erase(entry.oid);
  result.isSelfContained = !gate && pack.links.empty();
  result.outside = std::move(pack.links);

  if (!bases.empty()) result.checksum = appendBases(repo, pack, file, bases);
  createFile(request.indexPath).write(formatPackIndex(pack.entries, result.checksum));
  return result;
}

}  // namespace craggy
