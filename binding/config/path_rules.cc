// A path's attributes, and whether it is ignored. libgit2 misses a `!` that undoes a rule of
// another file, quoted patterns and unset macros, and takes an attribute pattern with `!` to match
// all else.
#include <algorithm>
#include <filesystem>
#include <map>

#include "config/path_pattern.h"
#include "config/topics.h"
#include "git/config_values.h"
#include "git/lines.h"
#include "git/revisions.h"
#include "git/trees.h"
#include "runtime/platform.h"
#include "staging/index.h"

namespace craggy {
namespace {

constexpr std::string_view kBlanks = " \t\r";
/** git skips attribute lines of this length or more. */
constexpr size_t kOverlongLine = 2048;

std::vector<std::string_view> ruleLines(std::string_view text) {
  takePrefix(text, "\xEF\xBB\xBF");
  std::vector<std::string_view> lines;
  while (!text.empty()) {
    std::string_view line = takeLine(text);
    if (line.ends_with('\r')) line.remove_suffix(1);
    if (!line.empty()) lines.push_back(line);
  }
  return lines;
}

std::optional<std::string> readRules(const std::string& path) {
  return platform::stampOf(path).isDirectory ? std::nullopt : platform::readFile(path);
}

std::filesystem::file_type typeOf(const std::string& path) {
  std::error_code ignored;
  return std::filesystem::symlink_status(path, ignored).type();
}

std::optional<std::string> readFromWorkTree(Repo& repo, const std::string& path) {
  const char* workdir = git_repository_workdir(repo);
  if (!workdir || typeOf(workdir + path) != std::filesystem::file_type::regular) return {};
  return platform::readFile(workdir + path);
}

std::optional<std::string> readFromIndex(Repo& repo, const std::string& path, bool onlySparse) {
  git_index* index = indexOf(repo)->load();
  const git_index_entry* entry = git_index_get_bypath(index, path.c_str(), 0);
  if (!entry) entry = git_index_get_bypath(index, path.c_str(), GIT_INDEX_STAGE_OURS);
  if (!entry || entry->mode == GIT_FILEMODE_COMMIT) return std::nullopt;
  if (onlySparse && (entry->flags_extended & GIT_INDEX_ENTRY_SKIP_WORKTREE) == 0) return {};
  return std::string(readObject(repo, entry->id, GIT_OBJECT_BLOB).data.view());
}

std::string readFromSearchPath(git_config_level_t level, const char* name) {
  Buf folders;
  check(git_libgit2_opts(GIT_OPT_GET_SEARCH_PATH, level, &folders));
  for (std::string_view rest = folders.view(); !rest.empty();) {
    const std::string folder(takeUntil(rest, GIT_PATH_LIST_SEPARATOR));
    if (auto text = readRules(folder + "/" + name)) return *text;
  }
  return {};
}

/** The user's rules: the file that `key` names, or else the one in XDG's folder. */
std::string readUserRules(Repo& repo, const char* key, const char* name) {
  Buf path;
  if (!found(git_config_get_path(&path, configOf(repo).get(), key))) {
    return readFromSearchPath(GIT_CONFIG_LEVEL_XDG, name);
  }
  const char* workdir = git_repository_workdir(repo);
  const std::string base = path.view().starts_with('/') || !workdir ? "" : workdir;
  return readRules(base + path.text()).value_or("");
}

std::string readInfoRules(Repo& repo, const char* name) {
  return readRules(git_repository_commondir(repo) + std::string("info/") + name).value_or("");
}

std::string_view withoutTrailingSpaces(std::string_view line) {
  size_t end = 0;
  for (size_t at = 0; at < line.size(); at++) {
    if (line[at] == ' ') continue;
    if (line[at] == '\\') at++;
    end = at + 1;
  }
  return line.substr(0, end);
}

bool pathIgnored(Repo& repo, const std::string& path, bool endsWithSlash) {
  const bool ignoreCase = configBool(repo, "core.ignoreCase").value_or(false);
  const char* workdir = git_repository_workdir(repo);
  const bool isFolder =
      endsWithSlash || (workdir && typeOf(workdir + path) == std::filesystem::file_type::directory);
  // Weakest first, each with the length of its file's folder.
  std::vector<std::pair<size_t, PathPattern>> rules;
  const auto addRules = [&](size_t base, const std::string& text) {
    for (const std::string_view line : ruleLines(text)) {
      if (line[0] != '#') rules.emplace_back(base, PathPattern(withoutTrailingSpaces(line)));
    }
  };
  addRules(0, readUserRules(repo, "core.excludesFile", "ignore"));
  addRules(0, readInfoRules(repo, "exclude"));
  // From the top down, since nothing inside an ignored folder can be brought back.
  for (size_t base = 0; base < path.size();) {
    checkCancelled();
    const std::string file = path.substr(0, base) + ".gitignore";
    std::optional<std::string> text = readFromWorkTree(repo, file);
    if (!text && workdir) text = readFromIndex(repo, file, true);
    addRules(base, text.value_or(""));
    const size_t end = std::min(path.find('/', base), path.size());
    const auto rule = std::find_if(rules.rbegin(), rules.rend(), [&](const auto& each) {
      const auto part = std::string_view(path).substr(each.first, end - each.first);
      return each.second.matches(part, end < path.size() || isFolder, ignoreCase);
    });
    if (rule != rules.rend() && !rule->second.isNegated()) return true;
    base = end + 1;
  }
  return false;
}

/** With neither a flag nor a value, it is unspecified. */
struct Attribute {
  std::string name;
  std::optional<bool> flag;
  std::optional<std::string> value;

  void describe(auto& field) {
    field("name", name);
    field("flag", flag);
    field("value", value);
  }
};

std::string_view takeWord(std::string_view& line) {
  line = trimmed(line, kBlanks);
  const std::string_view word = line.substr(0, line.find_first_of(kBlanks));
  line.remove_prefix(word.size());
  return word;
}

/** A pattern in C's quotes, if the line starts with a well-formed one. */
std::optional<std::string> takeQuoted(std::string_view& line) {
  if (!line.starts_with('"')) return std::nullopt;
  std::string text;
  for (size_t at = 1; at < line.size(); at++) {
    if (line[at] == '"') {
      line.remove_prefix(at + 1);
      return text;
    }
    const std::string_view escape = line.substr(at + 1, 3);
    if (line[at] != '\\') {
      text += line[at];
    } else if (escape.size() == 3 && escape.find_first_not_of("01234567") == escape.npos) {
      text += static_cast<char>(std::stoi(std::string(escape), nullptr, 8));
      at += 3;
    } else {
      const size_t index = std::string_view("abfnrtv\\\"").find_first_of(escape.substr(0, 1));
      if (index == std::string_view::npos) break;
      text += "\a\b\f\n\r\t\v\\\""[index];
      at++;
    }
  }
  return std::nullopt;
}

bool isAttributeName(std::string_view name) {
  constexpr std::string_view kAllowed =
      "-._0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
  return !name.empty() && name[0] != '-' && name.find_first_not_of(kAllowed) == name.npos;
}

/** Nothing if a name is malformed, for which git skips the line. */
std::optional<std::vector<Attribute>> parseAttributes(std::string_view line) {
  std::vector<Attribute> attributes;
  for (std::string_view word = takeWord(line); !word.empty(); word = takeWord(line)) {
    Attribute& attribute = attributes.emplace_back();
    const bool hasValue = word.find('=') != std::string_view::npos;
    std::string_view name = takeUntil(word, '=');
    if (takePrefix(name, "-")) {
      attribute.flag = false;
    } else if (!takePrefix(name, "!")) {
      if (hasValue) attribute.value = word;
      if (!hasValue) attribute.flag = true;
    }
    if (!isAttributeName(name)) return std::nullopt;
    attribute.name = name;
  }
  return attributes;
}

class AttributeSearch {
 public:
  AttributeSearch(std::string_view path, bool isFolder, bool ignoreCase)
      : path_(path), isFolder_(isFolder), ignoreCase_(ignoreCase) {}

  /** Files come weakest first. `base` is the length of the file's folder. */
  void read(size_t base, std::string_view text) {
    for (std::string_view line : ruleLines(text)) {
      if (line.size() >= kOverlongLine) continue;
      line = trimmed(line, kBlanks);
      if (line.starts_with('#')) continue;
      const std::optional<std::string> quoted = takeQuoted(line);
      std::string_view subject = quoted ? *quoted : takeWord(line);
      const auto attributes = parseAttributes(line);
      if (!attributes) continue;
      if (subject != "[attr]" && takePrefix(subject, "[attr]")) {
        if (base == 0) macros_[std::string(subject)] = *attributes;
        continue;
      }
      const PathPattern pattern(subject);
      if (!pattern.isNegated() && pattern.matches(path_.substr(base), isFolder_, ignoreCase_)) {
        pending_.insert(pending_.end(), attributes->begin(), attributes->end());
      }
    }
  }

  /** The last word on each attribute wins, and a macro that wins speaks in its place. */
  std::vector<Attribute> decide() {
    std::map<std::string, Attribute> decided;
    while (!pending_.empty()) {
      const Attribute attribute = std::move(pending_.back());
      pending_.pop_back();
      const bool wins = decided.emplace(attribute.name, attribute).second;
      const auto macro = macros_.find(attribute.name);
      if (wins && attribute.flag == true && macro != macros_.end()) {
        pending_.insert(pending_.end(), macro->second.begin(), macro->second.end());
      }
    }
    std::vector<Attribute> attributes;
    for (const auto& [name, attribute] : decided) {
      if (attribute.flag || attribute.value) attributes.push_back(attribute);
    }
    return attributes;
  }

 private:
  std::string_view path_;
  bool isFolder_;
  bool ignoreCase_;
  std::vector<Attribute> pending_;
  std::map<std::string, std::vector<Attribute>> macros_;
};

struct AttributeOptions {
  /** "file" and "index", in the order in which to try them. */
  std::vector<std::string> priority;
  std::optional<std::string> source;
  bool skipSystem = false;

  void describe(auto& field) {
    field("priority", priority);
    field("source", source);
    field("skipSystem", skipSystem);
  }
};

std::vector<Attribute> pathAttributes(Repo& repo, const std::string& path, bool isFolder,
                                      const AttributeOptions& options) {
  std::optional<Object> tree;
  if (options.source) tree = readRevision(repo, *options.source, GIT_OBJECT_TREE);
  const auto readVersioned = [&](const std::string& file) -> std::string {
    if (tree) {
      const std::optional<PathEntry> entry = findPath(repo, *tree, file);
      const bool isFile = entry && (entry->mode == GIT_FILEMODE_BLOB ||
                                    entry->mode == GIT_FILEMODE_BLOB_EXECUTABLE);
      return isFile ? std::string(readObject(repo, entry->oid).data.view()) : "";
    }
    for (const std::string& place : options.priority) {
      auto text = place == "file" ? readFromWorkTree(repo, file) : readFromIndex(repo, file, false);
      if (text) return *text;
    }
    return {};
  };

  AttributeSearch search(path, isFolder, configBool(repo, "core.ignoreCase").value_or(false));
  search.read(0, "[attr]binary -diff -merge -text");
  if (!options.skipSystem) {
    search.read(0, readFromSearchPath(GIT_CONFIG_LEVEL_SYSTEM, "gitattributes"));
  }
  search.read(0, readUserRules(repo, "core.attributesFile", "attributes"));
  size_t base = 0;
  do {
    checkCancelled();
    search.read(base, readVersioned(path.substr(0, base) + ".gitattributes"));
    base = path.find('/', base) + 1;
  } while (base != 0);
  search.read(0, readInfoRules(repo, "attributes"));
  return search.decide();
}

}  // namespace

void registerPathRules(Exports& exports) {
  exports.ordered("pathIgnored", pathIgnored);
  exports.ordered("pathAttributes", pathAttributes);
}

}  // namespace craggy
