#include "diff/deltas.h"

#include <algorithm>
#include <unordered_map>

#include "platform/error.h"

namespace craggy {
namespace {

void put(std::string& records, uint64_t value, int bytes) {
  for (int i = 0; i < bytes; i++) records += static_cast<char>(value >> (8 * i));
}

void putText(std::string& records, std::string_view text) {
  put(records, text.size(), 4);
  records += text;
}

class RecordReader {
 public:
  explicit RecordReader(std::string_view records) : rest_(records) {}
  bool atEnd() const { return rest_.empty(); }

  std::string_view take(size_t size) {
    if (size > rest_.size()) failType("the records of a diff are cut short");
    const std::string_view taken = rest_.substr(0, size);
    rest_.remove_prefix(size);
    return taken;
  }
  uint64_t number(size_t bytes) {
    uint64_t value = 0;
    int shift = 0;
    for (const char byte : take(bytes)) {
      value |= uint64_t{static_cast<uint8_t>(byte)} << std::exchange(shift, shift + 8);
    }
    return value;
  }
  std::string_view text() { return take(number(4)); }

 private:
  std::string_view rest_;
};

bool isOutsideGit(const Delta& delta) {
  return delta.status == DeltaStatus::untracked || delta.status == DeltaStatus::ignored;
}

/** Undoes the split of a change of type, so that each path has one delta. */
Deltas joinTypeChanges(Deltas deltas) {
  Deltas joined;
  for (Delta& delta : deltas) {
    const bool follows = delta.status == DeltaStatus::added && !joined.empty() &&
                         joined.back().status == DeltaStatus::deleted &&
                         joined.back().oldFile.path == delta.newFile.path;
    if (follows) {
      joined.back() = deltaBetween(std::move(joined.back().oldFile), std::move(delta.newFile));
    } else {
      joined.push_back(std::move(delta));
    }
  }
  return joined;
}

Delta chain(Delta first, Delta second) {
  if (first.status == DeltaStatus::conflicted) return first;
  if (second.status == DeltaStatus::conflicted) return second;
  if (second.status == DeltaStatus::unmodified) return first;
  if (first.status == DeltaStatus::unmodified || isOutsideGit(first)) return second;
  const bool moved = first.oldFile.path != second.newFile.path;
  Delta both = deltaBetween(std::move(first.oldFile), std::move(second.newFile));
  if (moved && both.oldFile.exists() && both.newFile.exists()) {
    both.status = first.status == DeltaStatus::copied ? first.status : DeltaStatus::renamed;
    both.similarity = std::max(first.similarity, second.similarity);
  }
  return both;
}

char folded(char letter) {
  return letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
}

}  // namespace

Delta deltaBetween(DeltaFile oldFile, DeltaFile newFile) {
  Delta delta{.oldFile = std::move(oldFile), .newFile = std::move(newFile)};
  if (!delta.oldFile.exists()) {
    delta.status = DeltaStatus::added;
    delta.oldFile = {.path = delta.newFile.path, .size = 0};
  } else if (!delta.newFile.exists()) {
    delta.status = DeltaStatus::deleted;
    delta.newFile = {.path = delta.oldFile.path, .size = 0};
  } else if (delta.oldFile.kind() != delta.newFile.kind()) {
    delta.status = DeltaStatus::typechange;
  } else if (delta.oldFile.mode == delta.newFile.mode &&
             delta.oldFile.hasSameContent(delta.newFile)) {
    delta.status = DeltaStatus::unmodified;
  }
  return delta;
}

Deltas chainDeltas(Deltas first, Deltas second) {
  Deltas all = joinTypeChanges(std::move(first));
  std::unordered_map<std::string, size_t> byNewPath;
  for (size_t i = 0; i < all.size(); i++) byNewPath.emplace(all[i].newFile.path, i);
  for (Delta& delta : joinTypeChanges(std::move(second))) {
    const auto earlier = byNewPath.find(delta.oldFile.path);
    const bool standsAlone = earlier == byNewPath.end() || delta.status == DeltaStatus::copied ||
                             (isOutsideGit(delta) && !isOutsideGit(all[earlier->second]));
    if (standsAlone) {
      all.push_back(std::move(delta));
    } else {
      all[earlier->second] = chain(std::move(all[earlier->second]), std::move(delta));
    }
  }
  std::erase_if(all, [](const Delta& delta) {
    return delta.status == DeltaStatus::added && !delta.newFile.exists();
  });
  return all;
}

void arrangeDeltas(Deltas& deltas, const DiffOptions& options) {
  Deltas arranged;
  arranged.reserve(deltas.size());
  for (Delta& delta : deltas) {
    if (delta.status == DeltaStatus::typechange && !options.includeTypechange) {
      arranged.push_back(deltaBetween(std::move(delta.oldFile), {}));
      arranged.push_back(deltaBetween({}, std::move(delta.newFile)));
    } else if (delta.status != DeltaStatus::unmodified || options.includeUnmodified) {
      arranged.push_back(std::move(delta));
    }
  }
  const auto comesBefore = [&](const Delta& a, const Delta& b) {
    const std::string& x = a.newFile.path;
    const std::string& y = b.newFile.path;
    if (x == y) return !a.newFile.exists() && b.newFile.exists();
    if (!options.ignoreCase) return x < y;
    return std::lexicographical_compare(x.begin(), x.end(), y.begin(), y.end(), [](char p, char q) {
      return static_cast<uint8_t>(folded(p)) < static_cast<uint8_t>(folded(q));
    });
  };
  if (!std::is_sorted(arranged.begin(), arranged.end(), comesBefore)) {
    std::stable_sort(arranged.begin(), arranged.end(), comesBefore);
  }
  deltas = std::move(arranged);
}

void reverseDelta(Delta& delta) {
  std::swap(delta.oldFile, delta.newFile);
  if (delta.status == DeltaStatus::added) {
    delta.status = DeltaStatus::deleted;
  } else if (delta.status == DeltaStatus::deleted) {
    delta.status = DeltaStatus::added;
  }
}

Bytes packDeltas(const Deltas& deltas) {
  constexpr size_t kFixedSize = 4 + 3 + 12 + 2 * (kOidFieldSize + 4 + 6 + 1 + 4) + 4 + 4;
  const auto sizeOf = [](const Delta& delta) {
    return kFixedSize + delta.oldFile.path.size() + delta.newFile.path.size() + delta.text.size() +
           4 * delta.lineOffsets.size();
  };
  size_t total = 0;
  for (const Delta& delta : deltas) total += sizeOf(delta);
  if (total > INT32_MAX) fail(Code::Limit, Category::Patch, "a patch is larger than 2 GB");
  std::string records;
  records.reserve(total);
  for (const Delta& delta : deltas) {
    put(records, sizeOf(delta), 4);
    records += static_cast<char>(delta.status);
    put(records, delta.similarity, 1);
    const bool isConvertedText = delta.isConverted && delta.isBinary == false;
    put(records,
        isConvertedText  ? 3
        : delta.isBinary ? 1 + static_cast<int>(*delta.isBinary)
                         : 0,
        1);
    for (const uint32_t count : {delta.headerSize, delta.additions, delta.deletions}) {
      put(records, count, 4);
    }
    for (const DeltaFile* file : {&delta.oldFile, &delta.newFile}) {
      appendOidField(records, writtenIn(delta.objectFormat(), file->oid));
      put(records, file->mode, 4);
      put(records, file->size + 1, 6);
      put(records, (file->inWorkdir ? 1 : 0) | (file->isDirty ? 2 : 0), 1);
      putText(records, file->path);
    }
    putText(records, delta.text);
    put(records, 4 * delta.lineOffsets.size(), 4);
    for (const uint32_t offset : delta.lineOffsets) put(records, offset, 4);
  }
  return Bytes(std::move(records));
}

Deltas unpackDeltas(const Bytes& records) {
  Deltas deltas;
  for (RecordReader reader(records.view()); !reader.atEnd();) {
    Delta& delta = deltas.emplace_back();
    reader.take(4);
    delta.status = static_cast<DeltaStatus>(reader.number(1));
    delta.similarity = reader.number(1);
    if (const uint64_t binary = reader.number(1)) delta.isBinary = binary == 2;
    for (uint32_t* count : {&delta.headerSize, &delta.additions, &delta.deletions}) {
      *count = reader.number(4);
    }
    for (DeltaFile* file : {&delta.oldFile, &delta.newFile}) {
      file->oid = oidFromField(reader.take(kOidFieldSize).data());
      file->mode = reader.number(4);
      file->size = static_cast<int64_t>(reader.number(6)) - 1;
      const uint64_t flags = reader.number(1);
      file->inWorkdir = (flags & 1) != 0;
      file->isDirty = (flags & 2) != 0;
      file->path = reader.text();
    }
    delta.text = reader.text();
    reader.text();  // Only JavaScript needs the offsets of lines.
  }
  return deltas;
}

}  // namespace craggy
