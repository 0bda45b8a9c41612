// Reads a stored pack in pieces. Pages of a mapping would stay resident, so it reads the file.
#pragma once

#include "odb/pack_file.h"
#include "platform/platform.h"

namespace craggy {

class PackInput {
 public:
  /** From here on it does not matter if the pack is deleted. */
  explicit PackInput(std::shared_ptr<const PackFile> pack);

  const PackFile& pack() const { return *pack_; }
  /** False if the pack was gone already, or does not match its index. */
  bool isUsable() const { return !mapping_.bytes.empty() || file_; }
  /** Where the entries end. */
  uint64_t end() const { return pack_->size() - pack_->idSize(); }

  /** `count` bytes, or fewer at `end`. They last until the next call. */
  std::string_view read(uint64_t offset, size_t count);
  std::optional<EntryHeader> headerAt(uint64_t offset);
  /** Gives up the buffer, and a small pack's descriptor, until the next read. */
  void rest();

  [[noreturn]] void failDamaged(const Oid& oid) const { pack_->failDamaged(oid); }

 private:
  void openFile();

  std::shared_ptr<const PackFile> pack_;
  PackFile::Mapping mapping_;
  bool isGone_ = false;
  std::optional<platform::File> file_;
  std::string buffer_;
  uint64_t bufferOffset_ = 0;
};

}  // namespace craggy
