#include "config/reader.h"

#include <algorithm>

#include "config/syntax.h"
#include "config/user_files.h"
#include "config/values.h"
#include "format/glob.h"
#include "format/lines.h"
#include "platform/error.h"
#include "platform/platform.h"
#include "platform/users.h"

namespace craggy {
namespace {

/** The first is git's. The second stops files that each include the next many times. */
constexpr int kDeepestInclude = 10;
constexpr int kMostIncludes = 10'000;

std::string asLiteralGlob(std::string_view text) {
  std::string glob;
  for (const char c : text) {
    if (std::string_view("*?[\\").find(c) != std::string_view::npos) glob += '\\';
    glob += c;
  }
  return glob;
}

/** The subsection of a key that is `section` SUBSECTION `name`, where both carry their dot. */
std::optional<std::string_view> subsectionOf(std::string_view key, std::string_view section,
                                             std::string_view name) {
  if (!takePrefix(key, section) || !key.ends_with(name)) return std::nullopt;
  return key.substr(0, key.size() - name.size());
}

class Reading {
 public:
  /** Without `urls`, each `hasconfig` condition holds. That reading finds them for a second one. */
  Reading(const ConfigContext& context, ConfigInputs& inputs, const std::vector<std::string>* urls)
      : context_(context), inputs_(inputs), urls_(urls) {}

  void read(const ConfigSource& source) {
    if (source.kind != "files") addUsualLevels(source);
    for (const std::string& path : source.files) {
      if (platform::stampOf(path).isDirectory) {
        fail(Code::Directory, Category::Config, "'" + path + "' is a folder");
      }
      addFile(path, {"file"});
    }
  }

  std::vector<ConfigEntry> entries;
  std::vector<std::string> remoteUrls;
  bool asksForUrls = false;

 private:
  struct Scope {
    const char* level;
    int depth = 0;
    bool dependsOnUrls = false;
  };

  void addUsualLevels(const ConfigSource& source) {
    if (const std::string vendor = vendorConfigFile(); !vendor.empty()) addFile(vendor, {"system"});
    for (const UserLevel level : {UserLevel::system, UserLevel::xdg, UserLevel::global}) {
      for (const std::string& path : configPlaces(level)) {
        if (!inputs_.files.add(path).exists()) continue;
        // As in git: a server often runs with a home that is not its own.
        if (platform::mayRead(path)) addText(path, {levelName(level)});
        break;
      }
    }
    if (source.kind == "global") {
      if (source.localFile) addFile(*source.localFile, {"local"});
    } else {
      addFile(context_.location->commonPath + "config", {"local"});
      if (hasWorktreeFile_) addFile(context_.location->path + "config.worktree", {"worktree"});
    }
    for (const ConfigEntry& entry : commandSettings()) add(entry, {"command"});
  }

  void addFile(const std::string& path, Scope scope) {
    inputs_.files.add(path);
    addText(path, scope);
  }

  void addText(const std::string& path, Scope scope) {
    const std::optional<std::string> text = platform::readFile(path);
    if (!text) return;
    if (scope.depth > kDeepestInclude || (scope.depth > 0 && ++includes_ > kMostIncludes)) {
      fail(Code::Error, Category::Config,
           "'" + path + "' is included too deeply or too often; do the includes go in a circle?");
    }
    for (ConfigEntry& entry : parseConfig(*text, path)) add(std::move(entry), scope);
  }

  void add(ConfigEntry entry, Scope scope) {
    entry.level = scope.level;
    entry.isIncluded = scope.depth > 0;
    if (entry.name == "extensions.worktreeconfig" && entry.level == "local" && !entry.isIncluded) {
      hasWorktreeFile_ = booleanOf(entry);
    }
    if (subsectionOf(entry.name, "remote.", ".url") && entry.value) {
      if (scope.dependsOnUrls) {
        fail(Code::Invalid, Category::Config,
             "'" + entry.origin + "' is included by hasconfig:remote.*.url, so it cannot set " +
                 entry.name);
      }
      remoteUrls.push_back(*entry.value);
    }
    const auto condition = subsectionOf(entry.name, "includeif.", ".path");
    const bool includes =
        condition ? holds(*condition, entry, scope) : entry.name == "include.path";
    const std::string path = includes ? includedBy(entry) : "";
    entries.push_back(std::move(entry));
    scope.depth++;
    if (includes) addFile(path, scope);
  }

  static std::string includedBy(const ConfigEntry& entry) {
    const auto path = expandPath(valueOf(entry), homeFolder());
    if (!path) failValue(entry, "a path in a home that is known");
    if (platform::isAbsolute(*path)) return *path;
    if (entry.origin.empty()) failValue(entry, "an absolute path outside a file");
    return platform::folderPart(entry.origin) + *path;
  }

  /** A condition that is not known does not hold. */
  bool holds(std::string_view condition, const ConfigEntry& entry, Scope& scope) {
    if (takePrefix(condition, "hasconfig:remote.*.url:")) {
      asksForUrls = scope.dependsOnUrls = true;
      const auto matches = [&](const std::string& url) { return matchesGlob(condition, url, {}); };
      return !urls_ || std::ranges::any_of(*urls_, matches);
    }
    const Location* location = context_.location;
    if (!location || condition.find(':') == condition.npos) return false;
    std::string_view kind = takeUntil(condition, ':');
    const bool takesAllBelow =
        condition.ends_with('/') || (condition.empty() && kind != "onbranch");
    const std::string pattern = std::string(condition) + (takesAllBelow ? "**" : "");
    if (kind == "onbranch") {
      if (!inputs_.branch) inputs_.branch = context_.branch();
      std::string_view branch = *inputs_.branch;
      return takePrefix(branch, "refs/heads/") && matchesGlob(pattern, branch, {});
    }
    const bool ignoresCase = kind.ends_with("/i");
    if (ignoresCase) kind.remove_suffix(2);
    const auto matches = [&](std::string_view folder) {
      if (folder.size() > 1) folder.remove_suffix(1);
      const auto globs = folderGlobs(pattern, entry);
      return !folder.empty() && std::ranges::any_of(globs, [&](const std::string& glob) {
        return matchesGlob(glob, folder, {.ignoresCase = ignoresCase});
      });
    };
    if (kind == "worktree") return matches(location->workdir.value_or(""));
    return kind == "gitdir" && (matches(location->path) || matches(location->spelledPath));
  }

  /** A home that is a link has two spellings. */
  static std::vector<std::string> folderGlobs(const std::string& pattern,
                                              const ConfigEntry& entry) {
    if (pattern.starts_with("./")) {
      const auto file = platform::realPath(entry.origin);
      if (!file) return {};
      return {asLiteralGlob(platform::folderPart(*file)) + pattern.substr(2)};
    }
    if (!pattern.starts_with('~')) return {(platform::isAbsolute(pattern) ? "" : "**/") + pattern};
    const size_t slash = std::min(pattern.find('/'), pattern.size());
    const auto home = expandPath(pattern.substr(0, slash), homeFolder());
    if (!home) return {};
    return {*home + pattern.substr(slash),
            platform::realPath(*home).value_or(*home) + pattern.substr(slash)};
  }

  const ConfigContext& context_;
  ConfigInputs& inputs_;
  const std::vector<std::string>* urls_;
  bool hasWorktreeFile_ = false;
  int includes_ = 0;
};

}  // namespace

Config::Config(std::vector<ConfigEntry> all) : entries(std::move(all)) {
  for (const ConfigEntry& entry : entries) winners_[entry.name] = &entry;
}

const ConfigEntry* Config::find(std::string_view key) const {
  const auto winner = winners_.find(canonicalKey(key));
  return winner == winners_.end() ? nullptr : winner->second;
}

std::vector<const ConfigEntry*> Config::all(std::string_view key) const {
  const std::string name = canonicalKey(key);
  std::vector<const ConfigEntry*> found;
  for (const ConfigEntry& entry : entries) {
    if (entry.name == name) found.push_back(&entry);
  }
  return found;
}

std::optional<std::string> Config::string(std::string_view key) const {
  const ConfigEntry* entry = find(key);
  return entry ? std::optional(entry->value.value_or("")) : std::nullopt;
}

std::optional<bool> Config::boolean(std::string_view key) const {
  const ConfigEntry* entry = find(key);
  return entry ? std::optional(booleanOf(*entry)) : std::nullopt;
}

std::vector<ConfigEntry> readConfig(const ConfigSource& source, const ConfigContext& context,
                                    ConfigInputs& inputs) {
  Reading first(context, inputs, nullptr);
  first.read(source);
  if (!first.asksForUrls) return std::move(first.entries);
  Reading second(context, inputs, &first.remoteUrls);
  second.read(source);
  return std::move(second.entries);
}

Config readGlobalConfig() {
  ConfigInputs ignored;
  return Config(readConfig({.kind = "global"}, {}, ignored));
}

Config readConfigFile(const std::string& path) {
  return Config(parseConfig(platform::readFile(path).value_or(""), path));
}

}  // namespace craggy
