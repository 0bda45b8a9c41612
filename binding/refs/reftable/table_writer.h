// Lays records out as a table.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "refs/reftable/layout.h"
#include "refs/reftable/settings.h"

namespace craggy::reftable {

/** All references come before all logs, and each kind in the order of its keys. */
class TableWriter {
 public:
  TableWriter(const Settings& settings, ObjectFormat format, UpdateRange updates);

  /** Throws GIT_ELIMIT if the record does not fit in a block. */
  void add(BlockKind kind, const Record& record);
  std::string finish();

 private:
  /** A block's last key, and where the block starts. */
  using IndexEntry = std::pair<std::string, uint64_t>;

  bool tryAdd(std::string_view key, uint8_t type, std::string_view value);
  bool addInAnyBlock(std::string_view key, uint8_t type, std::string_view value);
  void addOrFail(std::string_view key, uint8_t type, std::string_view value);
  size_t blockPosition() const;
  void endBlock();
  /** Gives the position of the index, or zero if the section needs none. */
  uint64_t endSection(size_t mostBlocksWithoutIndex);
  void endReferences();
  void writeObjects();

  const Settings settings_;
  const ObjectFormat format_;
  const UpdateRange updates_;
  std::string header_;
  std::string file_;
  /** What would fill the last block, if another of a padded kind follows. */
  size_t padding_ = 0;

  BlockKind kind_ = BlockKind::refs;
  std::string block_;
  std::vector<size_t> restarts_;
  size_t recordCount_ = 0;
  std::string lastKey_;
  std::string value_;
  std::vector<IndexEntry> blocks_;
  /** Each id that a reference names, and where that reference's block starts. */
  std::vector<std::pair<Oid, uint64_t>> objects_;

  uint64_t refIndex_ = 0;
  uint64_t objectsAndIdLength_ = 0;
  uint64_t objectIndex_ = 0;
  uint64_t logs_ = 0;
};

}  // namespace craggy::reftable
