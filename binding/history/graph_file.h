// git's commit-graph: a single file, or a chain of them. See gitformat-commit-graph(5).
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "format/oid.h"
#include "history/bloom.h"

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
  /** Takes the files up to the first that is absent or fails a check. Null if none will do. */
  static std::unique_ptr<GraphFile> load(const std::vector<std::string>& paths,
                                         ObjectFormat format);
  /** Checks a file's checksum, structure and every offset in it; if all hold, adds it on top. */
  bool addLayer(std::string bytes);

  std::optional<uint32_t> find(const Oid& oid) const;
  Oid oidAt(uint32_t position) const;
  void read(uint32_t position, Entry& entry) const;
  /** Greater than every parent's; 0 if the file does not say. */
  uint64_t generationAt(uint32_t position) const;
  BloomFilter filterAt(uint32_t position) const;
  /** Has the processor fetch a commit's record ahead of its use. */
  void prefetch(uint32_t position) const;
  uint32_t count() const;
  size_t size() const;

 private:
  struct Layer {
    std::string bytes;
    std::string_view fanout, oids, commits, edges, offsets, largeOffsets, filterEnds, filters,
        bases;
    ObjectFormat format{};
    uint32_t first = 0;
    uint32_t count = 0;

    size_t idSize() const { return oidSize(format); }
    const char* idAt(uint32_t index) const { return &oids[index * idSize()]; }
    const char* commitAt(uint32_t index) const;
    std::string_view checksum() const;
    bool findChunks();
    bool hasSoundIndex() const;
    bool readParents(uint32_t index, std::vector<uint32_t>& parents) const;
    std::optional<uint64_t> dateOffset(uint32_t index) const;
    bool hasSoundFilters() const;
  };

  const Layer& layerOf(uint32_t position) const;
  bool hasSoundGenerations() const;

  ObjectFormat format_;
  std::vector<std::unique_ptr<Layer>> layers_;
  bool hasCorrectedDates_ = true;
};

}  // namespace craggy
