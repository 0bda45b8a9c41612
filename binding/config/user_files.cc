#include "config/user_files.h"

#include <charconv>
#include <memory>

#include "config/mac_git.h"
#include "config/syntax.h"
#include "config/values.h"
#include "config/variables.h"
#include "format/glob.h"
#include "format/lines.h"
#include "platform/error.h"
#include "platform/macos.h"
#include "platform/platform.h"
#include "platform/process.h"
#include "platform/programs.h"
#include "runtime/repo.h"

namespace craggy {
namespace {

struct ConfigEnvironment {
  /** An empty name stands for no file. */
  std::optional<std::string> systemFile;
  std::optional<std::string> globalFile;
  bool hasNoSystemFile = false;
  /** Only the process's own has it. */
  std::string vendorFile;
  std::vector<ConfigEntry> settings;
  /** What is wrong with the variables, if anything. */
  std::string problem;

  explicit ConfigEnvironment(std::vector<std::string> variables)
      : variables_(std::move(variables)) {
    hasNoSystemFile = parseBoolean(variable("GIT_CONFIG_NOSYSTEM").value_or("")) == true;
    systemFile = hasNoSystemFile ? "" : fileIn("GIT_CONFIG_SYSTEM");
    globalFile = fileIn("GIT_CONFIG_GLOBAL");
    addCounted();
    addQuoted(variable("GIT_CONFIG_PARAMETERS").value_or(""));
  }

 private:
  std::vector<std::string> variables_;

  std::optional<std::string> variable(const std::string& name) const {
    return variableIn(variables_, name);
  }

  std::optional<std::string> fileIn(const std::string& name) const {
    const auto path = variable(name);
    if (platform::kIsWindows && (path == "/dev/null" || foldCase(path.value_or("")) == "nul"))
      return "";
    return !path || path->empty() ? path : platform::absolutePath(*path);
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

/** libgit2 would also look in folders of the user's that Git for Windows does not read. */
void searchAsGitForWindows(const std::vector<std::string>& variables) {
  const auto folderIn = [&](const char* name) {
    return platform::withSlashes(variableIn(variables, name).value_or(""));
  };
  std::string home = folderIn("HOME");
  if (home.empty()) {
    home = folderIn("HOMEDRIVE") + folderIn("HOMEPATH");
    if (!platform::stampOf(home).isDirectory) home = folderIn("USERPROFILE");
  }
  const std::string xdg = folderIn("XDG_CONFIG_HOME");
  setSearchPath(UserLevel::global, home);
  setSearchPath(UserLevel::xdg, !xdg.empty()   ? xdg + "/git"
                                : home.empty() ? ""
                                               : home + "/.config/git");
  const auto git = platform::findGitForWindows(folderIn("PATH"));
  setSearchPath(UserLevel::system, git ? *git + "etc" : "");
}

const ConfigEnvironment& processEnvironment() {
  // Never destroyed: jobs still run while the process exits.
  static const auto* const environment = [] {
    auto* read = new ConfigEnvironment(platform::environment());
    if (platform::kIsWindows) searchAsGitForWindows(platform::environment());
    // As a search path, which a program may set again.
    if (read->hasNoSystemFile) {
      setSearchPath(UserLevel::system, "");
      read->systemFile.reset();
    } else if (platform::kIsMacOs) {
      const MacGit git = findMacGit(platform::environment());
      setSearchPath(UserLevel::system, git.systemFolder);
      read->vendorFile = git.vendorFile;
    }
    return read;
  }();
  return *environment;
}

std::shared_ptr<const ConfigEnvironment> configEnvironment() {
  const auto& given = callSettings().environment;
  if (given) return std::make_shared<ConfigEnvironment>(*given);
  return {std::shared_ptr<void>(), &processEnvironment()};
}

std::vector<std::string> userFolders(UserLevel level) {
  if (level == UserLevel::system) return searchFolders(level);
  const std::string home = platform::withSlashes(givenVariable("HOME").value_or(""));
  const std::string xdg = platform::withSlashes(givenVariable("XDG_CONFIG_HOME").value_or(""));
  if (level == UserLevel::xdg && !xdg.empty()) return {xdg + "/git"};
  if (home.empty()) return searchFolders(level);
  return {level == UserLevel::xdg ? home + "/.config/git" : home};
}

}  // namespace

std::optional<std::string> findUserFile(UserLevel level, const std::string& name) {
  for (const std::string& folder : userFolders(level)) {
    const platform::FileStamp stamp = platform::stampOf(folder + "/" + name);
    if (stamp.exists() && !stamp.isDirectory) return folder + "/" + name;
  }
  return std::nullopt;
}

std::string homeFolder() {
  const std::vector<std::string> folders = userFolders(UserLevel::global);
  return folders.empty() ? "" : folders.front();
}

std::vector<std::string> configPlaces(UserLevel level) {
  const bool isSystem = level == UserLevel::system;
  const auto environment = configEnvironment();
  if (const auto& named = isSystem ? environment->systemFile : environment->globalFile) {
    if (named->empty() || level == UserLevel::xdg) return {};
    return {*named};
  }
  std::vector<std::string> places = userFolders(level);
  for (std::string& place : places) {
    place += isSystem ? "/gitconfig" : level == UserLevel::xdg ? "/config" : "/.gitconfig";
  }
  return places;
}

std::string vendorConfigFile() {
  const std::string& file = processEnvironment().vendorFile;
  // Whoever names another system file, or none, wants only that.
  const bool isUsual = !file.empty() && !configEnvironment()->systemFile &&
                       searchPath(UserLevel::system) == MacGit().systemFolder;
  return isUsual ? file : "";
}

const char* levelName(UserLevel level) {
  return level == UserLevel::system ? "system" : level == UserLevel::xdg ? "xdg" : "global";
}

std::vector<ConfigEntry> commandSettings() {
  const ConfigEnvironment option({"GIT_CONFIG_PARAMETERS=" + callSettings().configParameters});
  const auto environment = configEnvironment();
  std::vector<ConfigEntry> settings;
  for (const ConfigEnvironment* each : {environment.get(), &option}) {
    if (!each->problem.empty()) fail(Code::Invalid, Category::Config, each->problem);
    settings.insert(settings.end(), each->settings.begin(), each->settings.end());
  }
  return settings;
}

void readConfigEnvironment() {
  processEnvironment();
}

}  // namespace craggy
