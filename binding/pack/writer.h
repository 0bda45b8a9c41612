// Writes a planned pack, a piece at a time. It holds no handle, so any job may ask for the next.
#pragma once

#include <set>

#include "format/deflate_pieces.h"
#include "odb/object_stream.h"
#include "pack/format.h"
#include "pack/fresh_entries.h"
#include "pack/plan.h"
#include "pack/progress.h"

namespace craggy {

class PackWriter {
 public:
  struct Style {
    /** Whether a delta may name its base by offset. */
    bool ofsDelta = true;
    /** Whether to gather what an index needs. */
    bool listsEntries = false;
  };

  PackWriter(PackPlan plan, Style style, ObjectFormat format);

  /** It may be empty before the end. After a failure the writer is of no more use. */
  std::string next(Repo& repo);
  bool isDone() const { return checksum_.has_value(); }
  PackProgress progress() const { return {"sending", started_, order_.size(), written_}; }
  const ItemTable& items() const { return plan_.items; }

  /** These two only when it is done. */
  const Oid& checksum() const { return *checksum_; }
  std::vector<PackEntry>& entries() { return entries_; }

 private:
  struct Stream {
    std::unique_ptr<ObjectStream> object;
    ContentCheck content;
    PieceFrame frame;
  };

  const PackItem& current() const { return plan_.items[order_[started_ - 1]]; }
  /** These three give a measure of the work that they did. */
  size_t startEntry(Repo& repo);
  size_t continueCopy();
  size_t continueStream();
  void startStream(std::unique_ptr<ObjectStream> object);
  void emitHeader(ObjectType type, uint64_t size);
  void emit(std::string_view bytes);

  PackPlan plan_;
  Style style_;
  std::vector<uint32_t> order_;
  /** Where each item's entry starts. */
  std::vector<uint64_t> offsets_;
  /** The items whose stored entries were damaged. */
  std::set<uint32_t> replaced_;
  size_t started_ = 0;
  uint64_t written_ = 0;
  std::string piece_;
  /** How far the copy of a stored entry has come in its pack. */
  std::optional<uint64_t> copy_;
  std::optional<Stream> stream_;
  PackInput* input_ = nullptr;
  Checksum hash_;
  std::optional<Oid> checksum_;
  std::vector<PackEntry> entries_;
};

}  // namespace craggy
