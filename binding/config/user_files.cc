#include "config/user_files.h"

#include <charconv>
#include <cstdlib>
#include <filesystem>

#include "config/syntax.h"
#include "config/values.h"
#include "format/lines.h"
#include "platform/error.h"
#include "platform/platform.h"

namespace craggy {
namespace {

struct ConfigEnvironment {
  /** An empty name stands for no file. */
  std::optional<std::string> systemFile;
  std::optional<std::string> globalFile;
  std::vector<ConfigEntry> settings;
  /** What is wrong with the variables, if anything. */
  std::string problem;

  ConfigEnvironment() {
    if (parseBoolean(variable("GIT_CONFIG_NOSYSTEM").value_or("")) == true) {
      setSearchPath(UserLevel::system, "");
    } else {
      systemFile = fileIn("GIT_CONFIG_SYSTEM");
    }
    globalFile = fileIn("GIT_CONFIG_GLOBAL");
    addCounted();
    addQuoted(variable("GIT_CONFIG_PARAMETERS").value_or(""));
  }

 private:
  static std::optional<std::string> variable(const std::string& name) {
    const char* value = std::getenv(name.c_str());
    return value ? std::optional<std::string>(value) : std::nullopt;
  }

  static std::optional<std::string> fileIn(const std::string& name) {
    const auto path = variable(name);
    std::error_code ignored;
    return !path || path->empty() ? path
                                  : std::filesystem::absolute(*path, ignored).generic_string();
  }

  bool expect(bool holds, const std::string& otherwise) {
    if (!holds && problem.empty()) problem = otherwise;
    return holds;
  }

  bool add(const std::string& key, std::optional<std::string> value, const std::string& place) {
    settings.push_back({canonicalKey(key), std::move(value), "command"});
    return expect(isConfigKey(key), place + " is not a key such as 'section.name'");
  }

  void addCounted() {
    const std::string text = variable("GIT_CONFIG_COUNT").value_or("");
    size_t count = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), count);
    if (!expect(text.empty() || (error == std::errc() && *end == '\0'),
                "GIT_CONFIG_COUNT is not a count")) {
      return;
    }
    for (size_t at = 0; at < count; at++) {
      const std::string keyName = "GIT_CONFIG_KEY_" + std::to_string(at);
      const std::string valueName = "GIT_CONFIG_VALUE_" + std::to_string(at);
      const auto key = variable(keyName);
      const auto value = variable(valueName);
      if (!expect(key && value, (key ? valueName : keyName) + " is not set")) return;
      if (!add(key.value_or(""), value, keyName)) return;
    }
  }

  /** One word in a shell's single quotes, where `'\''` is a quote and `'\!'` a bang. */
  static std::optional<std::string> takeQuoted(std::string_view& text) {
    std::string word;
    while (takePrefix(text, "'") && text.find('\'') != text.npos) {
      word += takeUntil(text, '\'');
      if (!text.starts_with("\\''") && !text.starts_with("\\!'")) return word;
      word += text[1];
      text.remove_prefix(2);
    }
    return std::nullopt;
  }

  /** `git -c` passes on `'key'='value'`, or `'key'=` for no value; before 2.31, `'key=value'`. */
  void addQuoted(std::string_view text) {
    const std::string malformed = "GIT_CONFIG_PARAMETERS is not a list of 'key'='value'";
    for (text = trimmed(text); !text.empty(); text = trimmed(text)) {
      auto key = takeQuoted(text);
      std::optional<std::string> value;
      if (!key) return static_cast<void>(expect(false, malformed));
      if (!takePrefix(text, "=")) {
        const size_t equals = key->find('=');
        if (equals != key->npos) value = key->substr(equals + 1);
        key = key->substr(0, equals);
      } else if (text.starts_with('\'')) {
        value = takeQuoted(text);
        if (!expect(value.has_value(), malformed)) return;
      }
      if (!add(*key, value, "'" + *key + "' in GIT_CONFIG_PARAMETERS")) return;
    }
  }
};

const ConfigEnvironment& configEnvironment() {
  // Never destroyed: jobs still run while the process exits.
  static const auto* const environment = new ConfigEnvironment();
  return *environment;
}

}  // namespace

std::optional<std::string> findUserFile(UserLevel level, const std::string& name) {
  for (const std::string& folder : searchFolders(level)) {
    const platform::FileStamp stamp = platform::stampOf(folder + "/" + name);
    if (stamp.exists() && !stamp.isDirectory) return folder + "/" + name;
  }
  return std::nullopt;
}

std::string homeFolder() {
  const std::vector<std::string> folders = searchFolders(UserLevel::global);
  return folders.empty() ? "" : folders.front();
}

std::vector<std::string> configPlaces(UserLevel level) {
  const bool isSystem = level == UserLevel::system;
  if (const auto& named =
          isSystem ? configEnvironment().systemFile : configEnvironment().globalFile) {
    if (named->empty() || level == UserLevel::xdg) return {};
    return {*named};
  }
  std::vector<std::string> places = searchFolders(level);
  for (std::string& place : places) {
    place += isSystem ? "/gitconfig" : level == UserLevel::xdg ? "/config" : "/.gitconfig";
  }
  return places;
}

const char* levelName(UserLevel level) {
  return level == UserLevel::system ? "system" : level == UserLevel::xdg ? "xdg" : "global";
}

const std::vector<ConfigEntry>& commandSettings() {
  const ConfigEnvironment& environment = configEnvironment();
  if (!environment.problem.empty()) fail(Code::Invalid, Category::Config, environment.problem);
  return environment.settings;
}

void readConfigEnvironment() {
  configEnvironment();
}

}  // namespace craggy
