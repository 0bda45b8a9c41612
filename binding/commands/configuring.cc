// JavaScript's reads and writes of configuration.
#include <cstdlib>

#include "config/config.h"
#include "config/config_edits.h"
#include "config/user_files.h"
#include "config/values.h"
#include "format/lines.h"
#include "platform/platform.h"
#include "repository/discovery.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

std::vector<ConfigEntry> entriesFrom(Repo& repo, const ConfigSource& source) {
  if (source.kind == "effective") return configOf(repo).entries;
  if (source.kind == "repository") return readConfigFor(repo, source);
  ConfigInputs ignored;
  return readConfig(source, {}, ignored);
}

std::vector<ConfigEntry> configEntries(Repo& repo, const ConfigSource& source,
                                       const std::optional<std::string>& name) {
  std::vector<ConfigEntry> entries = entriesFrom(repo, source);
  std::erase_if(entries, [&](const ConfigEntry& entry) {
    return (name && entry.name != *name) || (source.level && entry.level != *source.level);
  });
  return entries;
}

std::optional<std::string> existingConfigFile(UserLevel level) {
  for (const std::string& path : configPlaces(level)) {
    if (platform::stampOf(path).exists()) return path;
  }
  return std::nullopt;
}

std::string userFileToWrite(UserLevel level) {
  if (auto path = existingConfigFile(level)) return *path;
  const std::vector<std::string> places = configPlaces(level);
  if (places.empty()) {
    fail(Code::NotFound, Category::Config,
         std::string("there is no folder for the ") + levelName(level) + " configuration");
  }
  platform::makeParents(places.front());
  return places.front();
}

std::string configFileToWrite(Repo& repo, const ConfigSource& source) {
  if (!source.files.empty()) return source.files.back();
  for (const UserLevel level : {UserLevel::system, UserLevel::xdg, UserLevel::global}) {
    if (source.level == levelName(level)) return userFileToWrite(level);
  }
  if (source.kind == "global") {
    const bool isXdg = !existingConfigFile(UserLevel::global) && existingConfigFile(UserLevel::xdg);
    return userFileToWrite(isXdg ? UserLevel::xdg : UserLevel::global);
  }
  std::string own = repo.commonDir() + "config";
  if (source.level != "worktree") return own;
  if (readConfigFile(own).boolean("extensions.worktreeConfig") == true) {
    return repo.gitDir() + "config.worktree";
  }
  fail(Code::Invalid, Category::Config, "the worktree level needs extensions.worktreeConfig");
}

std::vector<size_t> configEdit(Repo& repo, const ConfigSource& source,
                               const std::vector<ConfigEdit>& edits, std::optional<bool> dryRun) {
  const std::string path = configFileToWrite(repo, source);
  return dryRun.value_or(false) ? rehearseEdits(path, edits) : editConfigFile(path, edits);
}

bool configAsBoolean(Repo& /*repo*/, const ConfigEntry& entry) {
  return booleanOf(entry);
}

int64_t configAsInteger(Repo& /*repo*/, const ConfigEntry& entry) {
  constexpr int64_t kLargestExact = (int64_t{1} << 53) - 1;
  const int64_t number = integerOf(entry);
  if (std::abs(number) > kLargestExact) failValue(entry, "an integer below 2 ** 53");
  return number;
}

std::optional<std::string> configAsPath(Repo& /*repo*/, const ConfigEntry& entry,
                                        const std::string& home) {
  return pathOf(entry, home);
}

void enableExtension(Repo& repo, const std::string& name) {
  const Config own = readConfigFile(repo.commonDir() + "config");
  for (const ConfigEntry& entry : own.entries) {
    std::string_view other = entry.name;
    if (!takePrefix(other, "extensions.") || std::ranges::count(kKnownExtensions, other)) continue;
    fail(Code::Unsupported, Category::Repository,
         "cannot set extensions." + name + ": the unknown " + entry.name + " would then count");
  }
  editConfig(repo, {{"core.repositoryformatversion", {"1"}}, {"extensions." + name, {"true"}}});
}

}  // namespace

void registerConfigFiles(Exports& exports) {
  exports.ordered("extensionEnable", enableExtension);
  readConfigEnvironment();
  exports.ordered("configEntries", configEntries, OnCache::asItIs);
  exports.ordered("configEdit", configEdit, OnCache::asItIs);
  exports.ordered("configReplace", replaceConfig, OnCache::asItIs);
  exports.read("configAsBoolean", configAsBoolean);
  exports.read("configAsInteger", configAsInteger);
  exports.read("configAsPath", configAsPath);
}

}  // namespace craggy
