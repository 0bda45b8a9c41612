#include "refs/reftable/stack.h"

#include <algorithm>
#include <cinttypes>
#include <cstdio>
#include <map>
#include <optional>
#include <random>
#include <utility>
#include <vector>

#include "format/lines.h"
#include "platform/mapping.h"
#include "runtime/cancel.h"

namespace craggy::reftable {
namespace {

/** Room for 24,000 tables, where compaction keeps a few dozen. */
constexpr size_t kLongestList = 1 << 20;
constexpr int64_t kWorthMapping = 32 << 10;

std::vector<std::string> readNames(const std::string& path) {
  const auto text = platform::readPart(path, 0, kLongestList + 1);
  // Every stack has a HEAD at least.
  if (!text || text->empty()) failDamaged(path, text ? "it is empty" : "it is missing");
  if (text->size() > kLongestList) failDamaged(path, "it is too long");
  if (!text->ends_with('\n')) failDamaged(path, "it is cut short");
  std::vector<std::string> names;
  for (std::string_view rest = *text; !rest.empty();) {
    const std::string_view name = takeLine(rest);
    if (name.empty()) continue;
    // Compaction removes what the list names, so that must be inside the folder.
    if (name.starts_with('.') || name.find_first_of(std::string_view("/\\:\0", 4)) != name.npos) {
      failDamaged(path, "a line is not the name of a table");
    }
    names.emplace_back(name);
  }
  std::vector<std::string> sorted = names;
  std::ranges::sort(sorted);
  if (names.empty()) failDamaged(path, "it is empty");
  if (std::ranges::adjacent_find(sorted) != sorted.end()) failDamaged(path, "it repeats a table");
  return names;
}

}  // namespace

const Tables& Stack::tables() {
  if (!isHeld_ && watched_.mayHaveChanged()) reload();
  return tables_;
}

void Stack::reload() {
  watched_ = {};
  std::map<std::string, std::shared_ptr<const Table>> known;
  for (const auto& table : tables_) known.emplace(table->name(), table);
  for (std::vector<std::string> earlier;;) {
    WatchedFiles watched;
    watched.add(listPath());
    std::vector<std::string> names = readNames(listPath());
    Tables tables;
    for (const std::string& name : names) {
      checkCancelled();
      auto table = open(folder_ + name, known[name], watched);
      if (!table) break;
      tables.push_back(std::move(table));
    }
    if (tables.size() == names.size()) {
      tables_ = std::move(tables);
      watched_ = std::move(watched);
      return;
    }
    // A compaction changes the list before it removes a table.
    if (names == earlier) {
      failDamaged(listPath(), "its table '" + names[tables.size()] + "' is missing");
    }
    earlier = std::move(names);
  }
}

std::shared_ptr<const Table> Stack::open(const std::string& path,
                                         std::shared_ptr<const Table> known,
                                         WatchedFiles& watched) const {
  const auto isWorthMapping = [](int64_t size) {
    return !platform::kMappingPinsFile && size > kWorthMapping;
  };
  const auto knownSize = static_cast<int64_t>(known ? known->content().size() : 0);
  // No name is used twice.
  if (known && !isWorthMapping(knownSize)) return known;

  const platform::FileStamp stamp = platform::stampOf(path);
  if (stamp.isDirectory) failDamaged(path, "it is a folder");
  std::optional<Bytes> content;
  if (isWorthMapping(stamp.size)) {
    // To read a mapped file that has been cut short would end the process.
    if (watched.add(path).size == knownSize && known) return known;
    content = platform::mapFile(path);
  }
  if (!content) {
    auto bytes = platform::readFile(path);
    if (!bytes) return nullptr;
    content.emplace(std::move(*bytes));
  }
  return std::make_shared<const Table>(path, std::move(*content), format_);
}

Stack::Held::Held(Stack& stack) : stack_(stack) {
  stack.reload();
  stack.isHeld_ = true;
}

Stack::Held::~Held() {
  stack_.isHeld_ = false;
  stack_.watched_ = {};
}

std::shared_ptr<const Table> Stack::newTable(UpdateRange updates, std::string content) const {
  thread_local std::random_device device;
  char name[64];
  std::snprintf(name, sizeof name, "0x%012" PRIx64 "-0x%012" PRIx64 "-%08x.ref", updates.first,
                updates.last, device());
  return std::make_shared<const Table>(folder_ + name, Bytes(std::move(content)), format_);
}

std::string listOf(const Tables& tables) {
  std::string text;
  for (const auto& table : tables) text.append(table->name()).append("\n");
  return text;
}

}  // namespace craggy::reftable
