// A repository's configuration, as a job sees it.
#pragma once

#include "config/reader.h"
#include "runtime/repo.h"

namespace craggy {

/**
 * As the files were when the job first asked, or after this process last wrote to one. It stays
 * valid until the job ends, and any of the job's threads may ask.
 */
const Config& configOf(Repo& repo);

std::optional<std::string> configString(Repo& repo, std::string_view key);
std::optional<bool> configBool(Repo& repo, std::string_view key);
std::optional<int64_t> configInteger(Repo& repo, std::string_view key);
std::optional<std::string> configPath(Repo& repo, std::string_view key);

/** Throws, as git does, if the key is written without `= value`. */
void checkHasValue(Repo& repo, std::string_view key);
/** The same for every `url.<base>.insteadOf` and `pushInsteadOf`. */
void checkUrlRewrites(Repo& repo);

/** Starts a job. `branch` answers `includeIf "onbranch:"`, as in `ConfigContext`. */
void prepareConfig(Repo& repo, std::string (*branch)(Repo&));

/** What these files hold now, whatever `replaceConfig` has said. */
std::vector<ConfigEntry> readConfigFor(Repo& repo, const ConfigSource& source);

/** Makes every handle use these files in place of the repository's own. */
void replaceConfig(Repo& repo, const ConfigSource& source);

/** Makes every job read its configuration again. */
void noteConfigChange();

}  // namespace craggy
