#include "config/config.h"

#include <atomic>
#include <mutex>

#include "config/user_files.h"
#include "config/values.h"
#include "libgit2/config_backend.h"
#include "runtime/repository.h"

namespace craggy {
namespace {

std::atomic<uint64_t> configChanges = 0;

/** The last reading, which all of a repository's handles share. */
struct SharedConfig {
  std::mutex mutex;
  ConfigSource source;
  std::shared_ptr<const Config> config;
  ConfigInputs inputs;
  uint64_t changes = 0;
};

struct JobConfig {
  std::mutex mutex;
  std::string (*branch)(Repo&) = nullptr;
  /** The last one is current. The job may still point into the others. */
  std::vector<std::shared_ptr<const Config>> seen;
  uint64_t changes = 0;

  ConfigContext contextIn(Repo& repo) const {
    return {&repo.location(), [this, &repo] { return branch(repo); }};
  }

  std::shared_ptr<const Config> current(Repo& repo) {
    const std::lock_guard lock(mutex);
    const uint64_t now = configChanges;
    if (!seen.empty() && changes == now) return seen.back();
    auto config = latest(repo, now);
    if (seen.empty() || seen.back() != config) seen.push_back(config);
    changes = now;
    return config;
  }

  std::shared_ptr<const Config> latest(Repo& repo, uint64_t now) const {
    auto& shared = repo.owner().shared<SharedConfig>();
    const std::lock_guard lock(shared.mutex);
    const std::optional<std::string>& assumed = shared.inputs.branch;
    if (shared.changes == now && !shared.inputs.files.mayHaveChanged() &&
        (!assumed || *assumed == branch(repo))) {
      return shared.config;
    }
    ConfigInputs inputs;
    std::vector<ConfigEntry> entries = readConfig(shared.source, contextIn(repo), inputs);
    if (!shared.config || shared.config->entries != entries) {
      shared.config = std::make_shared<const Config>(std::move(entries));
    }
    shared.inputs = std::move(inputs);
    shared.changes = now;
    return shared.config;
  }
};

JobConfig& jobConfigOf(Repo& repo) {
  repo.ensurePrepared();
  return repo.local<JobConfig>();
}

}  // namespace

const Config& configOf(Repo& repo) {
  return *jobConfigOf(repo).current(repo);
}

std::optional<std::string> configString(Repo& repo, std::string_view key) {
  return configOf(repo).string(key);
}

std::optional<bool> configBool(Repo& repo, std::string_view key) {
  return configOf(repo).boolean(key);
}

std::optional<int64_t> configInteger(Repo& repo, std::string_view key) {
  const ConfigEntry* entry = configOf(repo).find(key);
  return entry ? std::optional(integerOf(*entry)) : std::nullopt;
}

std::optional<std::string> configPath(Repo& repo, std::string_view key) {
  const ConfigEntry* entry = configOf(repo).find(key);
  return entry ? pathOf(*entry, homeFolder()) : std::nullopt;
}

void checkHasValue(Repo& repo, std::string_view key) {
  if (const ConfigEntry* entry = configOf(repo).find(key)) valueOf(*entry);
}

void checkUrlRewrites(Repo& repo) {
  for (const ConfigEntry& entry : configOf(repo).entries) {
    if (entry.name.starts_with("url.") && entry.name.ends_with("insteadof")) valueOf(entry);
  }
}

void prepareConfig(Repo& repo, std::string (*branch)(Repo&)) {
  auto& job = repo.local<JobConfig>();
  job.seen.clear();
  if (!job.branch) {
    lendConfig(repo, [&job, &repo] {
      const auto config = job.current(repo);
      return SharedEntries(config, &config->entries);
    });
  }
  job.branch = branch;
  dropCachedSettings(repo);
}

std::vector<ConfigEntry> readConfigFor(Repo& repo, const ConfigSource& source) {
  auto& shared = repo.owner().shared<SharedConfig>();
  std::unique_lock lock(shared.mutex);
  const bool isInUse = source.kind == "repository" && shared.source.kind == "repository";
  lock.unlock();
  if (isInUse) return configOf(repo).entries;
  ConfigInputs ignored;
  return readConfig(source, jobConfigOf(repo).contextIn(repo), ignored);
}

void replaceConfig(Repo& repo, const ConfigSource& source) {
  readConfigFor(repo, source);  // Files that cannot be read replace nothing.
  auto& shared = repo.owner().shared<SharedConfig>();
  const std::lock_guard lock(shared.mutex);
  shared.source = source;
  shared.inputs = {};
}

void noteConfigChange() {
  configChanges++;
}

}  // namespace craggy
