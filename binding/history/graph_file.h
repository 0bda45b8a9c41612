// git's commit-graph: a single file, or a chain of them. See gitformat-commit-graph(5).
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "format/id_table.h"
#include "history/bloom.h"
#include "platform/bytes.h"

namespace craggy {

class GraphFile {
 public:
  struct Entry {
    Oid tree{};
    uint64_t date = 0;
    std::vector<uint32_t> parents;
  };

  explicit GraphFile(ObjectFormat format) : format_(format) {}

  /** The files that these objects folders offer, base first. */
  static std::vector<std::string> locate(const std::vector<std::string>& objectsDirs);
  /**
   * Takes the files up to the first that is absent or has no sound outline, at a cost that does not
   * follow their size. Null if none will do. No call reads outside them, whatever they hold.
   */
  static std::unique_ptr<GraphFile> open(const std::vector<std::string>& paths,
                                         ObjectFormat format);
  /** These two read everything. Until both have passed, any answer below may be wrong. */
  bool hasTrueChecksums() const;
  bool hasSoundRecords() const;

  std::optional<uint32_t> find(const Oid& oid) const;
  Oid oidAt(uint32_t position) const;
  /** False if it names a parent that the file lacks. */
  bool read(uint32_t position, Entry& entry) const;
  /** The number of commits on the longest way down to a root; 0 if the file does not say. */
  uint32_t levelAt(uint32_t position) const;
  /** Greater than every parent's; 0 if the file does not say. */
  uint64_t generationAt(uint32_t position) const;
  BloomFilter filterAt(uint32_t position) const;
  /** Has the processor fetch a commit's record ahead of its use. */
  void prefetch(uint32_t position) const;
  uint32_t count() const;
  /** Without what is only mapped. */
  size_t memory() const;

 private:
  struct Layer {
    Bytes bytes;
    IdTable ids;
    std::string_view commits, edges, offsets, largeOffsets, filterEnds, filters, bases;
    ObjectFormat format{};
    uint32_t first = 0;
    uint32_t count = 0;

    size_t idSize() const { return oidSize(format); }
    const char* commitAt(uint32_t index) const;
    std::string_view checksum() const;
    bool findChunks();
    bool readParents(uint32_t index, std::vector<uint32_t>& parents) const;
    std::optional<uint64_t> dateOffset(uint32_t index) const;
    bool hasKnownFilters() const;
  };

  const Layer& layerOf(uint32_t position) const;
  bool addLayer(Bytes bytes);

  ObjectFormat format_;
  std::vector<std::unique_ptr<Layer>> layers_;
  bool hasCorrectedDates_ = true;
};

}  // namespace craggy
