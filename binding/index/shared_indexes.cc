#include "index/shared_indexes.h"

#include <memory>
#include <string_view>

#include "config/config.h"
#include "config/values.h"
#include "index/index_file.h"
#include "platform/lock_file.h"
#include "refs/dates.h"

namespace craggy {
namespace {

constexpr std::string_view kSharedPrefix = "sharedindex.";
/** git counts only new paths as changes. Past so many, entries that replace others count too. */
constexpr size_t kFewReplacements = 1000;

std::string besideIndex(const std::string& indexFile) {
  return indexFile.substr(0, indexFile.rfind('/') + 1);
}

std::string sharedIndexPath(const std::string& indexFile, const Oid& id) {
  return besideIndex(indexFile) + std::string(kSharedPrefix) + hex(id);
}

std::optional<int64_t> expiryOf(Repo& repo) {
  const ConfigEntry* entry = configOf(repo).find("splitIndex.sharedIndexExpire");
  const std::string text = entry ? valueOf(*entry) : "2.weeks.ago";
  if (text == "never" || text == "false") return std::nullopt;
  if (text == "now" || text == "all") return INT64_MAX;
  const auto time = parseLooseDate(text, currentMoment());
  if (!time && entry) failValue(*entry, "a date");
  return time;
}

bool isWorthKeeping(const Entries& index, int64_t mostPercent) {
  if (mostPercent == 0 || mostPercent == 100) return mostPercent == 100;
  const SplitChanges changes = splitChangesOf(index);
  const size_t replaced = changes.replaced.size();
  const size_t count = changes.added.size() + (replaced > kFewReplacements ? replaced : 0);
  return count * 100 <= index.size() * mostPercent;
}

}  // namespace

bool isToBeSplit(Repo& repo, const Entries& index) {
  return configBool(repo, "core.splitIndex").value_or(index.shared != nullptr);
}

SplitRules splitRulesOf(Repo& repo, const Entries& index, const std::string& indexFile) {
  // Elsewhere git would not find the shared index.
  if (!isToBeSplit(repo, index) || besideIndex(indexFile) != repo.gitDir()) return {};
  SplitRules rules{.splits = true, .expiry = expiryOf(repo)};
  const auto percent = configInteger(repo, "splitIndex.maxPercentChange");
  if (percent && *percent >= 0 && *percent <= 100) rules.mostPercent = *percent;
  return rules;
}

std::optional<std::string> readSharedIndex(const std::string& indexFile, const Oid& id) {
  const std::string path = sharedIndexPath(indexFile, id);
  platform::touchFile(path);
  return platform::readFile(path);
}

bool prepareSharedIndex(Entries& index, const std::string& indexFile, ObjectFormat format,
                        const SplitRules& rules) {
  if (!rules.splits) {
    index.shared.reset();
    return false;
  }
  if (index.shared && !isZero(index.shared->id) && isWorthKeeping(index, rules.mostPercent)) {
    const std::string path = sharedIndexPath(indexFile, index.shared->id);
    if (platform::touchFile(path) || platform::stampOf(path).exists()) return false;
  }
  const std::string bytes = formatSharedIndex(index, format);
  const Oid id = oidFromRaw(&bytes[bytes.size() - oidSize(format)], format);
  replaceFile(sharedIndexPath(indexFile, id), bytes);
  index.shared = std::make_shared<SharedIndex>(SharedIndex{id, {index.begin(), index.end()}});
  return true;
}

void expireSharedIndexes(const Entries& index, const std::string& indexFile,
                         const SplitRules& rules) {
  if (!rules.expiry) return;
  const std::string folder = besideIndex(indexFile);
  const std::string current = sharedIndexPath(indexFile, index.shared->id);
  for (const std::string& name : platform::listDirectory(folder)) {
    if (!name.starts_with(kSharedPrefix) || folder + name == current) continue;
    const int64_t used = platform::stampOf(folder + name).modifiedNs / 1'000'000'000;
    if (used <= *rules.expiry) platform::removePath(folder + name);
  }
}

}  // namespace craggy
