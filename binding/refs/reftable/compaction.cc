#include "refs/reftable/compaction.h"

#include <algorithm>
#include <chrono>
#include <thread>
#include <utility>

#include "platform/error.h"
#include "refs/reftable/table_writer.h"
#include "runtime/cancel.h"

namespace craggy::reftable {
namespace {

/** So few bytes that to merge them under the list's lock holds up no other writer. */
constexpr size_t kMostMergedInPassing = 64 << 10;
/** How long `compactWhole` waits for another process's compaction to end. */
constexpr std::chrono::seconds kCompactionPatience{2};

/** Places in a stack: from `start` to just before `end`. */
struct Segment {
  size_t start = 0;
  size_t end = 0;

  size_t size() const { return end - start; }
  TableSpan of(const Tables& tables) const { return TableSpan(tables).subspan(start, size()); }
};

/** The newest table that is too large for its place, and those that it would then outgrow. */
Segment unbalancedIn(const Tables& tables, const Settings& settings) {
  const auto outgrows = [&](uint64_t weight, size_t place) {
    return place > 0 && tables[place - 1]->weight() < weight * settings.geometricFactor;
  };
  for (size_t end = tables.size(); end > 1; end--) {
    size_t start = end - 1;
    uint64_t weight = tables[start]->weight();
    while (outgrows(weight, start)) weight += tables[--start]->weight();
    if (start < end - 1) return {start, end};
  }
  return {};
}

/** Locks tables as git does, newest first, and gives those that it got before one was taken. */
Segment lockTables(FileTransaction& files, const Tables& tables, Segment wanted) {
  Segment locked{wanted.end, wanted.end};
  while (locked.start > wanted.start && files.lockAtOnce(tables[locked.start - 1]->path())) {
    locked.start--;
  }
  return locked;
}

struct Merged {
  std::shared_ptr<const Table> table;
  /** The references that came from other tables than the oldest. */
  size_t movedCount = 0;
};

Merged merge(const Stack& stack, const Tables& all, Segment segment, const Settings& settings) {
  const TableSpan tables = segment.of(all);
  UpdateRange updates = tables.front()->updates();
  for (const auto& table : tables) {
    updates = {std::min(updates.first, table->updates().first),
               std::max(updates.last, table->updates().last)};
  }
  TableWriter writer(settings, stack.format(), updates);
  size_t movedCount = 0;
  for (const BlockKind kind : {BlockKind::refs, BlockKind::logs}) {
    for (MergedCursor cursor(tables, kind, ""); cursor.hasRecord(); cursor.next()) {
      const Record record = cursor.record();
      // At the bottom of the stack, a deletion has nothing left to hide.
      if (record.type != kDeletion || segment.start > 0) writer.add(kind, record);
      const bool isNamed = kind == BlockKind::refs && record.key.starts_with("refs/");
      if (isNamed && record.type != kDeletion && &cursor.table() != tables[0].get()) movedCount++;
    }
  }
  return {stack.newTable(updates, writer.finish()), movedCount};
}

StackChange replacing(const Tables& tables, Segment segment,
                      const std::shared_ptr<const Table>& merged) {
  StackChange change;
  for (size_t place = 0; place < tables.size(); place++) {
    const bool leaves = place >= segment.start && place < segment.end;
    if (place == segment.start) change.tables.push_back(merged);
    (leaves ? change.obsolete : change.tables).push_back(tables[place]);
  }
  return change;
}

/** A compaction that holds the list's lock only at its start and at its end. */
class Compaction {
 public:
  Compaction(const std::string& root, Stack& stack, const Settings& settings)
      : root_(root), stack_(stack), settings_(settings), tableLocks_(root, false) {
    tableLocks_.lock({});
  }

  /** Locks what it can of the tables that `choose` gives, and says whether that is all of them. */
  bool lock(const auto& choose) {
    FileTransaction list(root_, false, settings_.lockTimeout);
    list.lock({stack_.listPath()});
    const Stack::Held held(stack_);
    tables_ = stack_.tables();
    const Segment wanted = choose(tables_);
    segment_ = lockTables(tableLocks_, tables_, wanted);
    return segment_.size() == wanted.size();
  }

  size_t run() {
    if (segment_.size() < 2) return 0;
    const Merged merged = merge(stack_, tables_, segment_, settings_);
    // Always synced: the only other copy of these references is about to go.
    FileTransaction files(root_, true, settings_.lockTimeout);
    files.lock({stack_.listPath()});
    const Stack::Held held(stack_);
    const Tables& now = stack_.tables();
    const TableSpan wanted = segment_.of(tables_);
    const auto found = std::search(now.begin(), now.end(), wanted.begin(), wanted.end(),
                                   [](auto& a, auto& b) { return a->path() == b->path(); });
    // Someone has removed our locks, and merged these tables.
    if (found == now.end()) return 0;
    const auto start = static_cast<size_t>(found - now.begin());
    const StackChange change = replacing(now, {start, start + segment_.size()}, merged.table);
    change.plan(files, 0, *merged.table);
    files.commit();
    change.removeObsolete();
    return merged.movedCount;
  }

 private:
  const std::string& root_;
  Stack& stack_;
  const Settings& settings_;
  FileTransaction tableLocks_;
  Tables tables_;
  Segment segment_;
};

/** Tables get their names under the list's lock, so one that is not in the list never will be. */
void removeStrays(const std::string& root, Stack& stack, const Settings& settings) {
  FileTransaction list(root, false, settings.lockTimeout);
  list.lock({stack.listPath()});
  const Stack::Held held(stack);
  for (const std::string& name : platform::listDirectory(stack.folder())) {
    const auto hasName = [&](const auto& table) { return table->name() == name; };
    if (!name.ends_with(".ref") || std::ranges::any_of(stack.tables(), hasName)) continue;
    try {
      // One with later updates is what a list that was cut short would be mended from.
      const Table stray(name, Bytes(platform::readFile(stack.folder() + name).value_or("")),
                        stack.format());
      if (stray.updates().last > stack.tables().back()->updates().last) continue;
    } catch (const Error&) {
      continue;  // As git does, leave what cannot be read.
    }
    platform::removePath(stack.folder() + name);
  }
}

}  // namespace

void StackChange::plan(FileTransaction& files, size_t listLock, const Table& added) const {
  const std::string& path = added.path();
  if (platform::stampOf(path).exists()) fail(Code::Exists, Category::Os, "'" + path + "' exists");
  // As with a log, nobody reads it before the commit, and undoing removes it.
  files.appendToLog(listLock, path, std::string(added.content()));
  files.write(listLock, listOf(tables));
}

void StackChange::removeObsolete() const {
  for (const auto& table : obsolete) platform::removePath(table->path());
}

StackChange planAddition(FileTransaction& files, size_t listLock, Stack& stack,
                         std::shared_ptr<const Table> table, const Settings& settings) {
  StackChange change{stack.tables()};
  change.tables.push_back(table);
  const size_t top = change.tables.size();
  Segment segment = unbalancedIn(change.tables, settings);
  size_t weight = 0;
  for (const auto& each : segment.of(change.tables)) weight += each->weight();
  if (segment.end == top && weight <= kMostMergedInPassing) {
    segment.start = lockTables(files, change.tables, {segment.start, top - 1}).start;
    try {
      if (segment.size() > 1) {
        table = merge(stack, change.tables, segment, settings).table;
        change = replacing(change.tables, segment, table);
        change.obsolete.pop_back();  // It never reached the disk.
      }
    } catch (const Error& error) {
      // An older table was written with larger blocks, and may stay as it is.
      if (error.code != Code::Limit) throw;
    }
  }
  change.plan(files, listLock, *table);
  return change;
}

bool isBalanced(const Tables& tables, const Settings& settings) {
  return unbalancedIn(tables, settings).size() == 0;
}

void rebalance(const std::string& root, Stack& stack, const Settings& settings) {
  Compaction compaction(root, stack, settings);
  compaction.lock([&](const Tables& tables) { return unbalancedIn(tables, settings); });
  compaction.run();
}

size_t compactWhole(const std::string& root, Stack& stack, const Settings& settings) {
  const auto deadline = std::chrono::steady_clock::now() + kCompactionPatience;
  for (;; std::this_thread::sleep_for(std::chrono::milliseconds(10))) {
    checkCancelled();
    Compaction compaction(root, stack, settings);
    const bool hasAll = compaction.lock([](const Tables& tables) {
      return tables.size() > 1 ? Segment{0, tables.size()} : Segment{};
    });
    if (hasAll) {
      const size_t movedCount = compaction.run();
      removeStrays(root, stack, settings);
      return movedCount;
    }
    if (std::chrono::steady_clock::now() > deadline) break;
  }
  fail(Code::Locked, Category::Os,
       "a table in '" + stack.folder() +
           "' is locked: another process is compacting, or a git that crashed left its .lock");
}

}  // namespace craggy::reftable
