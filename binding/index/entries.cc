#include "index/entries.h"

#include <algorithm>
#include <utility>

#include "format/byte_order.h"
#include "format/lines.h"
#include "platform/error.h"

namespace craggy {
namespace {

/** Up to so many, moving the later entries for each edit costs less than making a new list. */
constexpr size_t kMostEditsInPlace = 2;

std::string_view pathOfEntry(const IndexEntry& entry) {
  return entry.path;
}

bool holdsConflict(EntrySpan stages) {
  return !stages.empty() && stages.back().stage != 0;
}

/** The first of some entries that has this name at `start`, in any case. A NUL ends a file's name.
 */
const IndexEntry* findInAnyCase(EntrySpan entries, size_t start, std::string_view name) {
  std::vector<EntrySpan> alike{entries};
  for (size_t i = 0; i < name.size() && !alike.empty(); i++) {
    const auto byteOf = [&](const IndexEntry& entry) {
      return static_cast<uint8_t>(entry.path[start + i]);
    };
    const auto byte = static_cast<uint8_t>(name[i]);
    const bool isLetter = (byte | 0x20) >= 'a' && (byte | 0x20) <= 'z';
    for (const EntrySpan some : std::exchange(alike, {})) {
      for (int wanted = isLetter ? byte & ~0x20 : byte; wanted <= (isLetter ? byte | 0x20 : byte);
           wanted += 0x20) {
        const auto first = std::ranges::lower_bound(some, wanted, {}, byteOf);
        const auto last = std::ranges::upper_bound(some, wanted, {}, byteOf);
        if (first != last) alike.emplace_back(first, last);
      }
    }
  }
  return alike.empty() ? nullptr : alike.front().data();
}

void packEntry(std::string& bytes, const IndexEntry& entry) {
  const platform::FileStat& stat = entry.stat;
  for (const uint32_t number :
       {stat.ctime.seconds, stat.ctime.nanoseconds, stat.mtime.seconds, stat.mtime.nanoseconds,
        stat.dev, stat.ino, entry.mode, stat.uid, stat.gid, stat.size, uint32_t{entry.stage},
        uint32_t{entry.isAssumedUnchanged}, static_cast<uint32_t>(entry.path.size())}) {
    appendLittleEndian32(bytes, number);
  }
  appendOidField(bytes, entry.oid);
  bytes += entry.path;
}

}  // namespace

EntrySpan Entries::at(std::string_view path) const {
  const IndexEntry* first = std::ranges::lower_bound(begin(), end(), path, {}, pathOfEntry);
  const IndexEntry* last = first;
  while (last != end() && last->path == path) last++;
  return {first, last};
}

const IndexEntry* Entries::find(std::string_view path, int stage) const {
  for (const IndexEntry& entry : at(path)) {
    if (entry.stage == stage) return &entry;
  }
  return nullptr;
}

std::span<const IndexEntry> Entries::below(std::string_view folder) const {
  const auto isInside = [&](const IndexEntry& entry) { return entry.path.starts_with(folder); };
  const IndexEntry* first = std::ranges::lower_bound(begin(), end(), folder, {}, pathOfEntry);
  if (first == end() || !isInside(*first)) return {first, first};
  return {first, std::partition_point(first, end(), isInside)};
}

const IndexEntry* Entries::closedAround(std::string_view path) const {
  if (!closesFolders) return nullptr;
  const IndexEntry* next = std::ranges::upper_bound(begin(), end(), path, {}, pathOfEntry);
  if (next == begin() || !next[-1].isClosedFolder()) return nullptr;
  return path.starts_with(next[-1].path) ? next - 1 : nullptr;
}

std::string Entries::respelled(std::string_view path) const {
  if (!at(path).empty()) return std::string(path);
  // Its folder may be here in several spellings, of which only one has the file.
  if (const IndexEntry* file = findInAnyCase(list_, 0, std::string(path) + '\0')) return file->path;
  std::string spelled;
  while (!path.empty()) {
    const bool isFolder = path.find('/') != path.npos;
    std::string name = std::string(takeUntil(path, '/')) + (isFolder ? "/" : "");
    const bool isHere = isFolder ? !below(spelled + name).empty() : !at(spelled + name).empty();
    const IndexEntry* other =
        isHere ? nullptr
               : findInAnyCase(below(spelled), spelled.size(), isFolder ? name : name + '\0');
    if (other) name = other->path.substr(spelled.size(), name.size());
    spelled += name;
  }
  return spelled;
}

bool Entries::isConflicted(std::string_view path) const {
  return holdsConflict(at(path));
}

bool Entries::hasConflicts() const {
  return std::ranges::any_of(list_, &IndexEntry::stage);
}

std::vector<std::string> Entries::conflictedPaths() const {
  std::vector<std::string> paths;
  for (const IndexEntry& entry : list_) {
    if (entry.stage && (paths.empty() || paths.back() != entry.path)) paths.push_back(entry.path);
  }
  return paths;
}

void Entries::reshape(std::vector<IndexEntry> list) {
  revision_++;
  list_ = std::move(list);
}

IndexEntry& Entries::touch(const IndexEntry& entry) {
  revision_++;
  return list_[&entry - begin()];
}

void Entries::noteChange(const std::string& path, EntrySpan old, EntrySpan now) {
  const bool changesPaths =
      old.size() != now.size() || (!old.empty() && old[0].mode != now[0].mode);
  if (changesPaths && untrackedCache.size() > untrackedHeaderSize + 1) {
    untrackedCache.resize(untrackedHeaderSize);
    untrackedCache += '\0';  // The count of its folders.
  }
  if (holdsConflict(old) && !holdsConflict(now)) {
    std::array<PathEntry, 3>& sides = resolved[path] = {};
    for (const IndexEntry& side : old) {
      if (side.stage) sides[side.stage - 1] = side.content();
    }
  }
  const auto makesSameTree = [](const IndexEntry& a, const IndexEntry& b) {
    return a.content() == b.content() && a.stage == b.stage && a.isIntentToAdd == b.isIntentToAdd;
  };
  if (trees.empty() || std::ranges::equal(old, now, makesSameTree)) return;
  trees.erase("");
  anyFolderOf(path, [&](std::string_view folder) {
    trees.erase(std::string(folder) + '/');
    return false;
  });
}

void Entries::apply(IndexEdits edits) {
  IndexEdits taken = std::move(edits);
  if (taken.empty()) return;
  for (const auto& [path, now] : taken.edits_) {
    const IndexEntry* closed = closedAround(path);
    if (!closed || closed->path == path) continue;
    fail(Code::Error, Category::Internal,
         "'" + path + "' is in a folder that the index has closed");
  }
  revision_++;
  struct Splice {
    ptrdiff_t start;
    ptrdiff_t end;
    std::vector<IndexEntry>* entries;
  };
  std::vector<Splice> splices;
  size_t most = list_.size();
  for (auto& [path, now] : taken.edits_) {
    const EntrySpan old = at(path);
    noteChange(path, old, now);
    const ptrdiff_t start = old.data() - begin();
    if (old.size() == now.size()) {
      std::ranges::move(now, list_.begin() + start);
    } else {
      splices.push_back({start, start + std::ssize(old), &now});
      most += now.size();
    }
  }
  if (splices.size() <= kMostEditsInPlace) {
    for (; !splices.empty(); splices.pop_back()) {
      const auto [start, end, now] = splices.back();
      list_.insert(list_.erase(list_.begin() + start, list_.begin() + end), now->begin(),
                   now->end());
    }
    return;
  }
  std::vector<IndexEntry> list;
  list.reserve(most);
  ptrdiff_t done = 0;
  for (const auto [start, end, now] : splices) {
    std::move(list_.begin() + std::exchange(done, end), list_.begin() + start,
              std::back_inserter(list));
    std::ranges::move(*now, std::back_inserter(list));
  }
  std::move(list_.begin() + done, list_.end(), std::back_inserter(list));
  list_ = std::move(list);
}

EntrySpan IndexEdits::at(std::string_view path) const {
  const auto edited = edits_.find(path);
  return edited == edits_.end() ? base_->at(path) : EntrySpan(edited->second);
}

void IndexEdits::set(const std::string& path, std::vector<IndexEntry> stages) {
  const EntrySpan old = at(path);
  std::vector<std::pair<std::string, int>> displaced;
  for (const IndexEntry& entry : stages) {
    if (std::ranges::count(old, entry.stage, &IndexEntry::stage)) continue;
    anyFolderOf(path, [&](std::string_view above) {
      if (!at(above).empty()) displaced.emplace_back(above, entry.stage);
      return false;
    });
    const std::string folder = path + '/';
    for (const IndexEntry& inner : base_->below(folder)) {
      displaced.emplace_back(inner.path, entry.stage);
    }
    for (auto inner = edits_.lower_bound(folder);
         inner != edits_.end() && inner->first.starts_with(folder); ++inner) {
      displaced.emplace_back(inner->first, entry.stage);
    }
  }
  for (const auto& [other, stage] : displaced) remove(other, stage);
  edits_.insert_or_assign(edits_.end(), path, std::move(stages));
}

void IndexEdits::put(IndexEntry entry) {
  std::vector<IndexEntry> stages;
  for (const IndexEntry& other : entry.stage ? at(entry.path) : EntrySpan()) {
    if (other.stage && other.stage != entry.stage) stages.push_back(other);
  }
  const std::string path = entry.path;
  stages.insert(std::ranges::lower_bound(stages, entry.stage, {}, &IndexEntry::stage),
                std::move(entry));
  set(path, std::move(stages));
}

void IndexEdits::remove(const std::string& path, int stage) {
  std::vector<IndexEntry> kept;
  for (const IndexEntry& entry : at(path)) {
    if (entry.stage != stage) kept.push_back(entry);
  }
  edits_[path] = std::move(kept);
}

bool areSameEntries(EntrySpan a, EntrySpan b) {
  return std::ranges::equal(a, b, [](const IndexEntry& x, const IndexEntry& y) {
    return x.content() == y.content() && x.stage == y.stage && x.isIntentToAdd == y.isIntentToAdd &&
           x.isAssumedUnchanged == y.isAssumedUnchanged && x.skipsWorkTree == y.skipsWorkTree;
  });
}

Bytes packEntries(std::span<const IndexEntry> entries) {
  std::string bytes;
  for (const IndexEntry& entry : entries) packEntry(bytes, entry);
  return Bytes(std::move(bytes));
}

Bytes formatConflicts(const Entries& index) {
  std::string bytes;
  for (const IndexEntry& entry : index) {
    if (entry.stage) packEntry(bytes, entry);
  }
  return Bytes(std::move(bytes));
}

}  // namespace craggy
