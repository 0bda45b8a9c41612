// A multi-pack index, as gitformat-pack(5) describes it. Any thread may read one.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "format/id_table.h"
#include "platform/bytes.h"

namespace craggy {

/** Its name in the folder of packs. */
constexpr const char* kMultiIndexName = "multi-pack-index";

/** It only says where to look: a pack's own index has the last word. */
class MultiIndex {
 public:
  static constexpr size_t kHeaderSize = 12;

  /** Nothing if it is absent or malformed. */
  static std::optional<MultiIndex> open(const std::string& path, ObjectFormat format);
  static std::optional<MultiIndex> parse(Bytes file, ObjectFormat format);

  const Bytes& file() const { return file_; }
  const Oid& checksum() const { return checksum_; }
  const IdTable& ids() const { return ids_; }
  /** Without their extension. */
  const std::vector<std::string>& packNames() const { return packNames_; }
  /** A place in `packNames`, or past its end if the file is damaged. */
  uint32_t packAt(uint32_t position) const;
  /** For each bit of its bitmaps, a position in four bytes. Empty if it has none. */
  std::string_view bitOrder() const { return bitOrder_; }

 private:
  Bytes file_;
  Oid checksum_{};
  IdTable ids_;
  std::vector<std::string> packNames_;
  std::string_view places_;
  std::string_view bitOrder_;
};

}  // namespace craggy
