#include "refs/reftable/reftable_store.h"

#include <algorithm>
#include <list>
#include <map>
#include <utility>

#include "platform/error.h"
#include "platform/lock_file.h"
#include "refs/files/loose_refs.h"
#include "refs/ref_names.h"
#include "refs/reftable/compaction.h"
#include "refs/reftable/records.h"
#include "refs/reftable/table_writer.h"
#include "runtime/cancel.h"

namespace craggy::reftable {
namespace {

/** These two can hold more than one id, so they are files in every format. */
bool staysFile(std::string_view name) {
  return name == "FETCH_HEAD" || name == "MERGE_HEAD";
}

/** Newest first, until `visit` returns false. */
void forEachLogRecord(Stack& stack, std::string_view name, const auto& visit) {
  MergedCursor cursor(stack.tables(), BlockKind::logs, logPrefix(name));
  for (; cursor.hasRecord(); cursor.next()) {
    if (cursor.record().type != kDeletion && !visit(cursor.table(), cursor.record())) return;
  }
}

/** The records of one transaction in one stack. */
class Addition {
 public:
  Addition(Stack& stack, uint64_t update, const Settings& settings)
      : stack_(stack), settings_(settings), updates_{update, update} {}

  void addRef(const Ref& ref, const std::optional<Oid>& peeled) {
    refs_.push_back(recordOf(ref, peeled));
  }

  void add(const std::string& name, const RefWrite& write, const WriteRules& rules) {
    if (write.deletes) {
      addRef({name}, {});
    } else if (write.oid || write.symbolicTarget) {
      const bool mayBeTag = write.oid && name != "HEAD" && !name.starts_with("refs/heads/");
      addRef({name, write.oid, write.symbolicTarget},
             mayBeTag ? rules.peel(*write.oid) : std::nullopt);
    }
    if (write.deletes || write.replacesLog) {
      forEachLogRecord(stack_, name, [&](const Table& /*table*/, const Record& record) {
        logs_.push_back({std::string(record.key)});
        return true;
      });
    }
    if (write.deletes) return;
    if (write.replacesLog && write.log.empty()) addLog(name, 0, {});
    for (size_t at = 0; at < write.log.size(); at++) addLog(name, at, write.log[at]);
  }

  /** Null if there is nothing to write. */
  std::shared_ptr<const Table> table() {
    if (refs_.empty() && logs_.empty()) return nullptr;
    TableWriter writer(settings_, stack_.format(), updates_);
    const auto write = [&](BlockKind kind, std::vector<NewRecord>& records) {
      if (!std::ranges::is_sorted(records, {}, &NewRecord::key)) {
        std::ranges::sort(records, {}, &NewRecord::key);
      }
      if (std::ranges::adjacent_find(records, {}, &NewRecord::key) != records.end()) {
        failDamaged(stack_.listPath(), "a log has an entry from a later update than its table");
      }
      for (const auto& [key, type, value] : records) {
        writer.add(kind, {key, type, updates_.first, value});
      }
    };
    write(BlockKind::refs, refs_);
    write(BlockKind::logs, logs_);
    return stack_.newTable(updates_, writer.finish());
  }

 private:
  /** No two entries of one log may share an update's number. */
  void addLog(const std::string& name, size_t place, const LogEntry& entry) {
    const uint64_t update = updates_.first + place;
    updates_.last = std::max(updates_.last, update);
    logs_.push_back(recordOf(name, update, entry, stack_.format(), settings_.blockSize / 2));
  }

  Stack& stack_;
  const Settings& settings_;
  UpdateRange updates_;
  std::vector<NewRecord> refs_;
  std::vector<NewRecord> logs_;
};

uint64_t nextUpdateIn(Stack& stack) {
  uint64_t last = 0;
  for (const auto& table : stack.tables()) last = std::max(last, table->updates().last);
  if (last > UINT64_MAX / 2) failDamaged(stack.listPath(), "an update's number is too large");
  return last + 1;
}

class ReftableStore final : public RefStore {
 public:
  explicit ReftableStore(Location location) : location_(std::move(location)) {}

  std::optional<Ref> read(const std::string& name) override {
    const RefPlace place = placeOf(location_, name);
    std::optional<Ref> ref =
        staysFile(place.name) ? readLooseRef(place.gitDir, place.name) : find(place);
    if (ref) ref->name = name;
    return ref;
  }

  std::vector<Ref> list(const std::string& prefix) override {
    std::vector<Ref> refs;
    addListed(location_.commonPath, prefix, refs);
    if (!location_.isLinked()) return refs;
    const auto sharedCount = static_cast<ptrdiff_t>(refs.size());
    addListed(location_.path, prefix, refs);
    std::ranges::inplace_merge(refs, refs.begin() + sharedCount, {}, &Ref::name);
    return refs;
  }

  std::vector<std::pair<Oid, Oid>> peeledTags() override {
    std::vector<std::pair<Oid, Oid>> tags;
    const ObjectFormat format = location_.objectFormat;
    MergedCursor cursor(stackIn(location_.commonPath).tables(), BlockKind::refs, "refs/");
    for (; cursor.hasRecord(); cursor.next()) {
      if (cursor.record().type != kPeeledRef) continue;
      const char* ids = cursor.record().value.data();
      tags.emplace_back(oidFromRaw(ids, format), oidFromRaw(ids + oidSize(format), format));
    }
    return tags;
  }

  void watch(const std::string& folder, WatchedFiles& files) override {
    files.add(stackIn(placeOf(location_, folder).gitDir).listPath());
  }

  bool hasLog(const std::string& name) override {
    const RefPlace place = placeOf(location_, name);
    bool isFound = false;
    forEachLogRecord(stackIn(place.gitDir), place.name, [&](const Table&, const Record&) {
      isFound = true;
      return false;
    });
    return isFound;
  }

  std::vector<LogEntry> readLog(const std::string& name) override {
    const RefPlace place = placeOf(location_, name);
    std::vector<LogEntry> entries;
    forEachLogRecord(stackIn(place.gitDir), place.name, [&](const Table& table, const Record& at) {
      if (auto entry = logEntryIn(table, at)) entries.push_back(std::move(*entry));
      return true;
    });
    std::ranges::reverse(entries);
    return entries;
  }

  void commit(std::vector<RefWrite>& writes, const WriteRules& rules,
              const std::function<bool()>& decide) override {
    const Settings settings = settingsIn(rules.config);
    for (Stack* stack : write(writes, rules, settings, decide)) {
      try {
        rebalance(location_.commonPath, *stack, settings);
      } catch (...) {
        return;  // The writes are made, so nothing may fail now. The next write tries again.
      }
    }
  }

  size_t compact(const WriteRules& rules) override {
    const Settings settings = settingsIn(rules.config);
    const std::string& root = location_.commonPath;
    const size_t count = compactWhole(root, stackIn(root), settings);
    return count +
           (location_.isLinked() ? compactWhole(root, stackIn(location_.path), settings) : 0);
  }

 private:
  Stack& stackIn(const std::string& gitDir) {
    return stacks_.try_emplace(gitDir, gitDir, location_.objectFormat).first->second;
  }

  std::optional<Ref> find(const RefPlace& place) {
    const Tables& tables = stackIn(place.gitDir).tables();
    for (auto table = tables.rbegin(); table != tables.rend(); ++table) {
      const TableCursor cursor(**table, BlockKind::refs, place.name);
      if (!cursor.hasRecord() || cursor.record().key != place.name) continue;
      if (cursor.record().type == kDeletion) break;
      return refIn(**table, cursor.record());
    }
    return std::nullopt;
  }

  void addListed(const std::string& gitDir, const std::string& prefix, std::vector<Ref>& refs) {
    MergedCursor cursor(stackIn(gitDir).tables(), BlockKind::refs, prefix);
    for (; cursor.hasRecord(); cursor.next()) {
      const Record record = cursor.record();
      if (record.type == kDeletion || !isReferenceName(record.key)) continue;
      if (location_.isLinked() && isOwnToWorktree(record.key) != (gitDir == location_.path))
        continue;
      Ref ref = refIn(cursor.table(), record);
      if (!ref.symbolicTarget || isReferenceName(*ref.symbolicTarget))
        refs.push_back(std::move(ref));
    }
  }

  /** Gives the stacks that it left out of balance. */
  std::vector<Stack*> write(std::vector<RefWrite>& writes, const WriteRules& rules,
                            const Settings& settings, const std::function<bool()>& decide) {
    // By the file to lock, so in one order for all: no two can each hold what the other waits for.
    struct Part {
      Stack* stack = nullptr;
      std::vector<std::pair<std::string, const RefWrite*>> writes;
    };
    std::map<std::string, Part> parts;
    for (const RefWrite& write : writes) {
      RefPlace place = placeOf(location_, write.name);
      Stack* stack = staysFile(place.name) ? nullptr : &stackIn(place.gitDir);
      Part& part = parts[stack ? stack->listPath() : place.gitDir + place.name];
      part.stack = stack;
      part.writes.emplace_back(std::move(place.name), &write);
    }
    std::vector<std::string> paths;
    paths.reserve(parts.size());
    for (const auto& [path, part] : parts) paths.push_back(path);
    FileTransaction files(location_.commonPath, rules.syncs, settings.lockTimeout);
    files.lock(paths);
    std::list<Stack::Held> held;
    for (const auto& [path, part] : parts) {
      if (part.stack) held.emplace_back(*part.stack);
    }
    if (!decide()) return {};

    std::vector<StackChange> changes;
    std::vector<Stack*> unbalanced;
    for (size_t lock = 0; lock < paths.size(); lock++) {
      const Part& part = parts[paths[lock]];
      if (!part.stack) {
        planLooseRef(files, lock, *part.writes.front().second);
        continue;
      }
      Addition addition(*part.stack, nextUpdateIn(*part.stack), settings);
      for (const auto& [name, write] : part.writes) {
        checkCancelled();
        addition.add(name, *write, rules);
      }
      if (auto table = addition.table()) {
        changes.push_back(planAddition(files, lock, *part.stack, std::move(table), settings));
        if (!isBalanced(changes.back().tables, settings)) unbalanced.push_back(part.stack);
      }
    }
    files.commit();
    for (const StackChange& change : changes) change.removeObsolete();
    return unbalanced;
  }

  const Location location_;
  /** By git directory. */
  std::map<std::string, Stack> stacks_;
};

}  // namespace

std::unique_ptr<RefStore> openStore(const Location& location) {
  return std::make_unique<ReftableStore>(location);
}

void createStack(const Location& location, const Ref& head, const Config& config) {
  Stack stack(location.path, location.objectFormat);
  if (platform::stampOf(stack.listPath()).exists()) return;
  const Settings settings = settingsIn(config);
  Addition addition(stack, 1, settings);
  addition.addRef(head, {});
  const auto table = addition.table();
  platform::makeParents(table->path());
  replaceFile(table->path(), table->content());
  replaceFile(stack.listPath(), listOf({table}));
}

}  // namespace craggy::reftable
