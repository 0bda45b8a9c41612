// One table: a file that never changes, whose blocks are read as they are needed.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "platform/bytes.h"
#include "refs/reftable/layout.h"

namespace craggy::reftable {

struct Block {
  BlockKind kind = BlockKind::refs;
  /** Where it starts in the file, and where the next one does. */
  size_t position = 0;
  size_t next = 0;
  /** Inflated, and from `position` on, since offsets count from there. */
  Bytes bytes;
  size_t recordsStart = 0;
  size_t recordsEnd = 0;
  size_t restartCount = 0;
};

/** The blocks of references, or those of logs, with their index. */
struct Section {
  BlockKind kind = BlockKind::refs;
  size_t start = 0;
  /** Zero if the table has no such section. */
  size_t end = 0;
  /** Where the index's top level starts. Zero if there is no index. */
  size_t index = 0;
};

/** One thread uses a table at a time. */
class Table {
 public:
  /** Checks the header and the footer. `path` is for messages. */
  Table(std::string path, Bytes content, ObjectFormat format);

  const std::string& path() const { return path_; }
  std::string_view name() const { return std::string_view(path_).substr(path_.rfind('/') + 1); }
  std::string_view content() const { return content_.view(); }
  ObjectFormat format() const { return format_; }
  UpdateRange updates() const { return updates_; }
  /** Its size without the header and the footer, which every table has. */
  size_t weight() const { return footer_ - headerSize_; }

  const Section& section(BlockKind kind) const { return kind == BlockKind::refs ? refs_ : logs_; }
  /** One of the section's own kind, or of its index. */
  Block blockAt(const Section& section, size_t position) const;

 private:
  void readHeader();
  void readFooter();
  void inflate(Block& block, size_t length, size_t end) const;

  std::string path_;
  Bytes content_;
  ObjectFormat format_;
  size_t headerSize_ = 0;
  size_t footer_ = 0;
  /** Zero if blocks are not padded. */
  size_t blockSize_ = 0;
  UpdateRange updates_;
  Section refs_{BlockKind::refs};
  Section logs_{BlockKind::logs};
  /** Look-ups of neighbouring names would each inflate the same block. */
  mutable std::optional<Block> lastInflated_;
};

}  // namespace craggy::reftable
