// Reads a configuration from all its files, with their includes.
#pragma once

#include <functional>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "config/watched_files.h"
#include "format/config_entry.h"
#include "runtime/location.h"

namespace craggy {

/** All the settings at one moment. A key may be spelled in any case that git accepts. */
class Config {
 public:
  explicit Config(std::vector<ConfigEntry> all);
  Config(const Config&) = delete;
  Config& operator=(const Config&) = delete;

  /** The entry that wins, or null. */
  const ConfigEntry* find(std::string_view key) const;
  std::vector<const ConfigEntry*> all(std::string_view key) const;
  /** A key without `=` gives an empty text. */
  std::optional<std::string> string(std::string_view key) const;
  std::optional<bool> boolean(std::string_view key) const;

  /** Weakest first. */
  const std::vector<ConfigEntry> entries;

 private:
  std::unordered_map<std::string_view, const ConfigEntry*> winners_;
};

/** Which files make a configuration. */
struct ConfigSource {
  /** "repository": its own. "effective": what it uses now. "global". "files": only `files`. */
  std::string kind = "repository";
  std::vector<std::string> files;
  /** With "global", the configuration file of a repository other than this one. */
  std::optional<std::string> localFile;
  /** The one level that JavaScript reads or writes. */
  std::optional<std::string> level;

  void describe(auto& field) {
    field("kind", kind);
    field("files", files);
    field("localFile", localFile);
    field("level", level);
  }
};

/** The repository that `includeIf` asks about. */
struct ConfigContext {
  const Location* location = nullptr;
  /** The full name of the branch that HEAD is on, or else an empty text. */
  std::function<std::string()> branch;
};

/** What a reading depended on. */
struct ConfigInputs {
  WatchedFiles files;
  /** Nothing if no condition asked. */
  std::optional<std::string> branch;
};

std::vector<ConfigEntry> readConfig(const ConfigSource& source, const ConfigContext& context,
                                    ConfigInputs& inputs);

/** What applies outside any repository. */
Config readGlobalConfig();

/** One file, without its includes. Empty if it is absent. */
Config readConfigFile(const std::string& path);

}  // namespace craggy
