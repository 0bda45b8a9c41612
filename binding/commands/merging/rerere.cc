#include "commands/merging/rerere.h"

#include <algorithm>
#include <cstdlib>
#include <map>

#include "commands/merging/conflict_shape.h"
#include "config/config.h"
#include "format/file_traits.h"
#include "format/lines.h"
#include "index/current_rules.h"
#include "index/index.h"
#include "index/work_files.h"
#include "merge/lines.h"
#include "platform/lock_file.h"
#include "worktree/head.h"
#include "worktree/staging.h"

namespace craggy {
namespace {

/** The same conflicts in other surroundings are another variant, such as `.1`. */
struct ConflictRecord {
  Oid id{};
  std::string variant;

  std::string file(Repo& repo, const char* image) const {
    return repo.commonDir() + "rr-cache/" + hex(id) + "/" + image + variant;
  }
};

using AwaitedResolutions = std::map<std::string, ConflictRecord>;

bool isRerereOn(Repo& repo) {
  const auto setting = configBool(repo, "rerere.enabled");
  return setting ? *setting : platform::stampOf(repo.commonDir() + "rr-cache").isDirectory;
}

bool isVariantSuffix(std::string_view text) {
  return text.empty() || (text[0] == '.' && text.find_first_not_of("0123456789", 1) == text.npos);
}

AwaitedResolutions readAwaited(Repo& repo) {
  AwaitedResolutions awaited;
  const std::string text = platform::readFile(statePath(repo, "MERGE_RR")).value_or("");
  for (std::string_view rest = text; !rest.empty();) {
    std::string_view path = takeUntil(rest, '\0');
    const std::string_view name = takeUntil(path, '\t');
    const size_t dot = std::min(name.find('.'), name.size());
    if (const auto id = parseOid(name.substr(0, dot)); id && isVariantSuffix(name.substr(dot))) {
      awaited[std::string(path)] = {*id, std::string(name.substr(dot))};
    }
  }
  return awaited;
}

void writeAwaited(Repo& repo, const AwaitedResolutions& awaited) {
  std::string text;
  for (const auto& [path, record] : awaited) {
    text.append(hex(record.id)).append(record.variant).append("\t").append(path) += '\0';
  }
  writeStateFile(repo, "MERGE_RR", text);
}

std::optional<ConflictShape> shapeOnDisk(Repo& repo, const std::string& path) {
  const std::string root = workTreeOf(repo, "rerere");
  const auto isNoFolder = [&](std::string_view above) {
    return whatIsAt(root + std::string(above)) != OnDisk::folder;
  };
  if (whatIsAt(root + path) != OnDisk::file || anyFolderOf(path, isNoFolder)) return std::nullopt;
  const DecidedAttributes attributes = converterOf(repo).attributes().of(path);
  const int64_t size =
      std::strtol(attributes["conflict-marker-size"].value.value_or("").c_str(), nullptr, 10);
  return conflictShapeOf(platform::readFile(root + path).value_or(""),
                         size > 0 ? size : LineMergeOptions().markerSize, repo.objectFormat());
}

/** Those that are stored, in git's order. */
std::vector<ConflictRecord> variantsOf(Repo& repo, const Oid& id) {
  std::map<std::pair<size_t, std::string>, ConflictRecord> found;
  for (const std::string& name :
       platform::listDirectory(repo.commonDir() + "rr-cache/" + hex(id))) {
    std::string_view rest = name;
    if ((takePrefix(rest, "preimage") || takePrefix(rest, "postimage")) && isVariantSuffix(rest)) {
      found[{rest.size(), std::string(rest)}] = {id, std::string(rest)};
    }
  }
  std::vector<ConflictRecord> records;
  records.reserve(found.size());
  for (auto& [order, record] : found) records.push_back(std::move(record));
  return records;
}

/** Carries the change from a recorded conflict to its resolution over to this file. */
bool replayResolution(Repo& repo, const ConflictRecord& record, const std::string& path,
                      const std::string& text) {
  const auto before = platform::readFile(record.file(repo, "preimage"));
  const auto after = platform::readFile(record.file(repo, "postimage"));
  if (!before || !after) return false;
  const MergedText merged =
      mergeLines(repo, {*before, text, *after}, {.algorithm = DiffAlgorithm::myers});
  if (!merged.isClean) return false;
  // git's housekeeping goes by this time.
  platform::touchFile(record.file(repo, "postimage"));
  // In place, since any name for a draft beside it may be one of the user's files.
  auto file = platform::File::open(workTreeOf(repo, "rerere") + path, platform::File::Mode::update);
  if (!file) return false;
  file->write(merged.text);
  file->truncate(std::ssize(merged.text));
  return true;
}

ConflictRecord recordConflict(Repo& repo, const Oid& id, const std::string& text,
                              const std::vector<ConflictRecord>& taken) {
  ConflictRecord record{id};
  for (size_t count = 1; std::ranges::count(taken, record.variant, &ConflictRecord::variant);
       count++) {
    record.variant = "." + std::to_string(count);
  }
  createUnlessThere(record.file(repo, "preimage"), text);
  return record;
}

}  // namespace

bool reuseResolutions(Repo& repo, std::optional<bool> stages) {
  if (!isRerereOn(repo)) return false;
  recordResolutions(repo);
  AwaitedResolutions awaited = readAwaited(repo);
  std::vector<std::string> resolved;
  const Entries& index = loadIndex(repo, Extent::cone);
  for (const std::string& path : index.conflictedPaths()) {
    const auto isFileAt = [&](int stage) {
      const IndexEntry* entry = index.find(path, stage);
      return entry && isRegularFile(entry->mode);
    };
    const auto shape = isFileAt(2) && isFileAt(3) ? shapeOnDisk(repo, path) : std::nullopt;
    if (!shape || !shape->id) continue;
    awaited.erase(path);
    const auto variants = variantsOf(repo, *shape->id);
    const auto fits = [&](const ConflictRecord& record) {
      return replayResolution(repo, record, path, shape->text);
    };
    if (std::ranges::any_of(variants, fits)) {
      resolved.push_back(path);
    } else {
      awaited[path] = recordConflict(repo, *shape->id, shape->text, variants);
    }
  }
  writeAwaited(repo, awaited);
  if (resolved.empty() || !stages.value_or(configBool(repo, "rerere.autoUpdate") == true))
    return false;
  IndexLock lock(repo, Extent::cone);
  stageFiles(repo, lock.entries(), resolved);
  lock.commit();
  return true;
}

void forgetAwaitedResolutions(Repo& repo) {
  for (const auto& [path, record] : readAwaited(repo)) {
    if (platform::stampOf(record.file(repo, "postimage")).exists()) continue;
    platform::removePath(record.file(repo, "preimage"));
    platform::removePath(repo.commonDir() + "rr-cache/" + hex(record.id));
  }
  platform::removePath(statePath(repo, "MERGE_RR"));
}

void recordResolutions(Repo& repo) {
  AwaitedResolutions awaited = readAwaited(repo);
  if (awaited.empty() || !isRerereOn(repo)) return;
  const Entries& index = loadIndex(repo, Extent::cone);
  std::erase_if(awaited, [&](const auto& each) {
    const auto& [path, record] = each;
    const auto shape = index.find(path) ? shapeOnDisk(repo, path) : std::nullopt;
    if (!shape || shape->id) return false;
    const std::string file = record.file(repo, "postimage");
    platform::makeParents(file);
    replaceFile(file, shape->text);
    return true;
  });
  writeAwaited(repo, awaited);
}

}  // namespace craggy
