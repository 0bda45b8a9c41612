// Submodules, apart from the network: TypeScript clones and fetches between these operations.
#include "worktree/submodules.h"

#include <algorithm>

#include "commands/submodule_folders.h"
#include "commands/submodule_following.h"
#include "config/config.h"
#include "config/config_edits.h"
#include "config/values.h"
#include "config/variables.h"
#include "format/file_traits.h"
#include "format/lines.h"
#include "index/closed_folders.h"
#include "index/index.h"
#include "index/index_trees.h"
#include "paths/pathspec.h"
#include "platform/platform.h"
#include "refs/refs.h"
#include "repository/creation.h"
#include "repository/templates.h"
#include "runtime/choice.h"
#include "runtime/exports.h"
#include "worktree/staging.h"

namespace craggy {
namespace {

constexpr std::string_view kUpdateRules[] = {"checkout", "rebase", "merge", "none"};

struct SubmoduleRecord {
  std::string name;
  std::string path;
  std::optional<std::string> url;
  std::optional<std::string> branch;
  std::optional<Oid> headOid;
  std::optional<Oid> indexOid;
  std::optional<Oid> workdirOid;
  std::string ignoreRule;
  std::string updateRule;
  bool fetchRecurseSubmodules = false;
  bool isListed = false;
  std::optional<std::string> listedUpdateRule;

  void describe(auto& field) {
    field("name", name);
    field("path", path);
    field("url", url);
    field("branch", branch);
    field("headOid", headOid);
    field("indexOid", indexOid);
    field("workdirOid", workdirOid);
    field("ignoreRule", ignoreRule);
    field("updateRule", updateRule);
    field("fetchRecurseSubmodules", fetchRecurseSubmodules);
  }
};

std::string gitmodulesOf(Repo& repo) {
  return safePlace(repo, ".gitmodules", kModeFile);
}

std::string keyOf(const std::string& name, const char* variable) {
  return "submodule." + name + "." + variable;
}

SubmoduleRecord listedRecord(const Gitmodules& listed, const std::string& name) {
  const auto variable = [&](const char* key) -> std::optional<std::string> {
    const auto& variables = listed.sections.at(name);
    return variables.contains(key) ? std::optional(variables.at(key)) : std::nullopt;
  };
  const std::string recurses = variable("fetchrecursesubmodules").value_or("false");
  SubmoduleRecord record{.name = name,
                         .path = *variable("path"),
                         .url = variable("url"),
                         .branch = variable("branch"),
                         .fetchRecurseSubmodules = parseBoolean(recurses) != false,
                         .isListed = true,
                         .listedUpdateRule = variable("update")};
  if (!std::ranges::count(kUpdateRules, record.listedUpdateRule.value_or("none"))) {
    fail(Code::Invalid, Category::Submodule,
         "invalid value for '" + keyOf(name, "update") + "' in .gitmodules");
  }
  return record;
}

/** All that .gitmodules, the index or HEAD has, by name. What is checked out is not looked at. */
std::vector<SubmoduleRecord> knownSubmodules(Repo& repo) {
  const std::string root = workdirOf(repo);
  const Gitmodules listed(repo);
  if (listed.triesToInclude) {
    fail(Code::Unsupported, Category::Submodule,
         "'" + root + ".gitmodules' includes another file; remove that line to go on");
  }
  std::map<std::string, SubmoduleRecord> byPath;
  for (const auto& [path, name] : listed.namesByPath) byPath[path] = listedRecord(listed, name);
  const auto at = [&](const std::string& path) -> SubmoduleRecord& {
    return byPath.try_emplace(path, SubmoduleRecord{path, path}).first->second;
  };
  Entries& index = loadIndex(repo, Extent::cone);
  SortedPaths places;
  for (const auto& [path, record] : byPath) places.insert(path);
  openFoldersAround(repo, index, places);
  for (const IndexEntry& entry : index) {
    if (entry.mode != kModeSubmodule || at(entry.path).indexOid) continue;
    at(entry.path).headOid = at(entry.path).indexOid = entry.oid;
  }
  for (const auto& [path, old, now] : stagedChanges(repo, headTree(repo), index)) {
    if (byPath.contains(path)) byPath[path].headOid.reset();
    if (old && old->mode == kModeSubmodule) at(path).headOid = old->oid;
  }
  std::vector<SubmoduleRecord> records;
  for (auto& [path, record] : byPath) {
    const auto ignore = listed.rule(record.name, "ignore");
    const auto isRule = [&](const auto& rule) { return ignore == rule.name; };
    record.ignoreRule = std::ranges::any_of(kSubmoduleIgnores, isRule) ? *ignore : "none";
    const std::string update = listed.rule(record.name, "update").value_or("");
    record.updateRule = std::ranges::count(kUpdateRules, update)
                            ? update
                            : record.listedUpdateRule.value_or("checkout");
    records.push_back(std::move(record));
  }
  std::ranges::stable_sort(records, {}, &SubmoduleRecord::name);
  return records;
}

/** Nothing if a stranger's .gitmodules leads out of the work tree with it. */
std::optional<std::string> folderOf(Repo& repo, const SubmoduleRecord& record) {
  try {
    return safePlace(repo, record.path);
  } catch (const Error&) {
    return std::nullopt;
  }
}

SubmoduleRecord withCheckedOut(Repo& repo, SubmoduleRecord record) {
  const auto folder = folderOf(repo, record);
  if (const auto state = folder ? inspectSubmodule(*folder) : std::nullopt) {
    record.workdirOid = state->head;
  }
  return record;
}

std::vector<SubmoduleRecord> submoduleList(Repo& repo) {
  std::vector<SubmoduleRecord> records = knownSubmodules(repo);
  for (SubmoduleRecord& record : records) {
    checkCancelled();
    record = withCheckedOut(repo, std::move(record));
  }
  return records;
}

std::optional<SubmoduleRecord> submoduleGet(Repo& repo, const std::string& name) {
  const std::vector<SubmoduleRecord> all = knownSubmodules(repo);
  const std::string path = name.substr(0, name.find_last_not_of('/') + 1);
  auto known = std::ranges::find(all, name, &SubmoduleRecord::name);
  if (known == all.end()) known = std::ranges::find(all, path, &SubmoduleRecord::path);
  if (known == all.end() || path.empty()) return std::nullopt;
  return withCheckedOut(repo, *known);
}

SubmoduleRecord submoduleRead(Repo& repo, const std::string& name) {
  if (auto record = submoduleGet(repo, name)) return std::move(*record);
  fail(Code::NotFound, Category::Submodule, "there is no submodule '" + name + "'");
}

std::vector<std::string> submoduleStatus(Repo& repo, const std::string& name, bool placesOnly) {
  const SubmoduleRecord record = submoduleRead(repo, name);
  const auto& [head, staged, current] =
      std::tie(record.headOid, record.indexOid, record.workdirOid);
  const auto folder = folderOf(repo, record);
  const bool isThere = folder && whatIsAt(*folder + "/.git") != OnDisk::nothing;
  const bool isEmpty = folder && !isThere && whatIsAt(*folder) == OnDisk::folder;
  std::vector<std::string> flags;
  const auto note = [&](const char* flag, bool holds) {
    if (holds) flags.emplace_back(flag);
  };
  note("inHead", head.has_value());
  note("inIndex", staged.has_value());
  note("inConfig", record.isListed);
  note("inWorkdir", isThere);
  if (placesOnly || record.ignoreRule == "all") return flags;
  note("addedToIndex", !head && staged);
  note("deletedFromIndex", head && !staged);
  note("modifiedInIndex", head && staged && head != staged);
  note("uninitialized", staged && isEmpty);
  note("addedToWorkdir", !staged && current);
  note("deletedFromWorkdir", staged && !current && !isEmpty);
  note("modifiedInWorkdir", staged && current && staged != current);
  const SubmoduleIgnore ignored = choose(kSubmoduleIgnores, record.ignoreRule);
  const auto inside = isThere ? inspectSubmodule(*folder, ignored) : std::nullopt;
  note("dirtyWorkdirIndex", inside && inside->hasStaged);
  note("modifiedFilesInWorkdir", inside && inside->hasEdits);
  note("untrackedFilesInWorkdir", inside && inside->hasUntracked);
  return flags;
}

/** The setting that holds the URL of the current branch's remote, or else of `origin`. */
std::string remoteUrlKey(Repo& repo) {
  const std::string target = readReference(repo, "HEAD").symbolicTarget.value_or("");
  std::string_view branch = target;
  std::optional<std::string> remote;
  if (takePrefix(branch, "refs/heads/")) {
    remote = configString(repo, "branch." + std::string(branch) + ".remote");
  }
  return "remote." + remote.value_or("origin") + ".url";
}

std::string submoduleResolveUrl(Repo& repo, const std::string& url) {
  if (!url.starts_with("./") && !url.starts_with("../")) return url;
  std::string base = configString(repo, remoteUrlKey(repo)).value_or("");
  if (platform::isAbsolute(base)) base = platform::withSlashes(base);
  if (!platform::isAbsolute(base) && base.find(':') == base.npos) base.insert(0, workdirOf(repo));
  base.erase(base.find_last_not_of('/') + 1);
  char separator = '/';
  std::string_view rest = url;
  for (;;) {
    if (takePrefix(rest, "./")) continue;
    if (!takePrefix(rest, "../")) return base + separator + std::string(rest);
    const size_t end = base.find('/') == base.npos ? base.rfind(':') : base.rfind('/');
    if (end == base.npos) {
      fail(Code::Invalid, Category::Submodule, "'" + url + "' leads above the remote's URL");
    }
    separator = base[end];
    base.erase(end);
  }
}

std::string urlOf(Repo& repo, const SubmoduleRecord& record) {
  if (record.url) return submoduleResolveUrl(repo, *record.url);
  fail(Code::NotFound, Category::Submodule, ".gitmodules has no URL for '" + record.name + "'");
}

void editConfigOf(Repo& repo, const std::vector<ConfigEdit>& edits) {
  editConfigFile(repo.commonDir() + "config", edits);
}

/** Whether the patterns in `submodule.active` cover a path. Nothing if there are none. */
std::optional<bool> isChosen(Repo& repo, const std::string& path) {
  std::vector<std::string> patterns;
  for (const ConfigEntry* entry : configOf(repo).all("submodule.active")) {
    if (entry->value) patterns.push_back(*entry->value);
  }
  if (patterns.empty()) return std::nullopt;
  return Pathspec(patterns).matches(path, true);
}

/** As gitsubmodules(7) defines "active". Nothing if no setting says, and so its URL decides. */
std::optional<bool> submoduleIsActive(Repo& repo, const std::string& name,
                                      const std::string& path) {
  const std::optional<bool> own = configBool(repo, keyOf(name, "active"));
  return own ? own : isChosen(repo, path);
}

/** Whether an update that names no submodule initializes this one. */
bool submoduleIsWanted(Repo& repo, const std::string& name, const std::string& path) {
  return !isChosen(repo, path).has_value() || submoduleIsActive(repo, name, path) == true;
}

/** Whether .gitmodules recommends a shallow clone. The configuration has no say in that. */
bool submoduleIsShallow(Repo& repo, const std::string& name) {
  Gitmodules listed(repo);
  return parseBoolean(listed.sections[name]["shallow"]) == true;
}

struct CheckedOutSubmodule {
  std::string name;
  std::string path;
  std::optional<std::string> fetchRule;

  void describe(auto& field) {
    field("name", name);
    field("path", path);
    field("fetchRule", fetchRule);
  }
};

/** Those that a fetch or a push can go into. Only for the unlisted ones is the index read. */
std::vector<CheckedOutSubmodule> submodulesCheckedOut(Repo& repo, bool withUnlisted) {
  const Gitmodules listed(repo);
  std::map<std::string, std::string> namesByPath = listed.namesByPath;
  if (withUnlisted && repo.workTree()) {
    Index index(repo.location().indexFile());
    for (const IndexEntry& entry : index.peek(repo)) {
      if (entry.mode == kModeSubmodule) namesByPath.try_emplace(entry.path, entry.path);
    }
  }
  std::vector<CheckedOutSubmodule> found;
  for (const auto& [path, name] : namesByPath) {
    const auto folder = folderOf(repo, {name, path});
    if (!folder || !holdsRepository(*folder)) continue;
    found.push_back({name, path, listed.rule(name, "fetchrecursesubmodules")});
  }
  return found;
}

/** Where an update gets it from. Nothing if it is not active. */
std::optional<std::string> submoduleSource(Repo& repo, const std::string& name,
                                           const std::string& path) {
  const std::optional<std::string> url = configString(repo, keyOf(name, "url"));
  if (!submoduleIsActive(repo, name, path).value_or(url.has_value())) return std::nullopt;
  if (configString(repo, keyOf(name, "update")).value_or("").starts_with('!')) {
    fail(Code::Unsupported, Category::Submodule,
         keyOf(name, "update") + " names a command, which only `git submodule update` runs");
  }
  return url ? *url : urlOf(repo, submoduleRead(repo, name));
}

void submoduleInit(Repo& repo, const std::string& name, bool overwrite) {
  const SubmoduleRecord record = submoduleRead(repo, name);
  std::vector<ConfigEdit> edits;
  const auto copy = [&](const char* variable, const std::string& value) {
    const std::string key = keyOf(name, variable);
    if (overwrite || !configString(repo, key)) edits.push_back({key, {value}, "all"});
  };
  if (submoduleIsActive(repo, name, record.path) != true) {
    edits.push_back({keyOf(name, "active"), {"true"}, "all"});
  }
  copy("url", urlOf(repo, record));
  const std::string rule = record.listedUpdateRule.value_or("checkout");
  if (rule != "checkout" || configString(repo, keyOf(name, "update"))) copy("update", rule);
  editConfigOf(repo, edits);
  recordGitDir(repo, name);
}

/** Where the submodule's files go. */
std::string submodulePlace(Repo& repo, const std::string& path) {
  return safePlace(repo, path);
}

void submoduleSync(Repo& repo, const std::string& name) {
  const SubmoduleRecord record = submoduleRead(repo, name);
  const std::string place = safePlace(repo, record.path);
  const std::string url = urlOf(repo, record);
  const std::string key = keyOf(name, "url");
  if (configString(repo, key)) editConfigOf(repo, {{key, {url}, "all"}});
  withSubmodule(place, [&](Repo& inner) {
    editConfigOf(inner, {{remoteUrlKey(inner), {url}, "all"}});
  });
}

void submoduleConfigure(Repo& repo, const std::string& name, std::vector<ConfigEdit> edits) {
  const std::string known = submoduleRead(repo, name).name;
  for (ConfigEdit& edit : edits) edit.key = keyOf(known, edit.key.c_str());
  editConfigFile(gitmodulesOf(repo), edits);
}

SubmoduleRecord submoduleStage(Repo& repo, const std::string& name, bool write, bool withList) {
  const SubmoduleRecord record = submoduleRead(repo, name);
  safePlace(repo, record.path);
  if (!record.workdirOid) {
    fail(Code::NotFound, Category::Submodule,
         "the submodule '" + name + "' has no commit checked out");
  }
  std::optional<IndexLock> lock;
  if (write) lock.emplace(repo);
  std::vector<std::string> paths{record.path};
  if (withList) paths.emplace_back(".gitmodules");
  stageFiles(repo, lock ? lock->entries() : indexOf(repo)->edit(repo), paths);
  if (lock) lock->commit();
  return submoduleRead(repo, name);
}

/** Throws unless a new submodule can go at `path`, and gives its folder. */
std::string submoduleCheckNew(Repo& repo, const std::string& path) {
  std::string place = safePlace(repo, path);
  gitmodulesOf(repo);
  bool isTaken = std::ranges::any_of(knownSubmodules(repo), [&](const SubmoduleRecord& record) {
    return record.name == path || record.path == path || path.starts_with(record.path + "/");
  });
  for (const IndexEntry& entry : loadIndex(repo)) {
    const std::string tracked = entry.path + "/";
    isTaken = isTaken || tracked.starts_with(path + "/") || path.starts_with(tracked);
  }
  if (isTaken) fail(Code::Exists, Category::Submodule, "'" + path + "' is already in use");
  // As git does, since it may be of another project.
  if (!platform::stampOf(place + "/.git").exists()) checkNoGitDir(repo, path);
  return place;
}

SubmoduleRecord submoduleSetUp(Repo& repo, const std::string& url, const std::string& path,
                               bool gitlink, const std::optional<std::string>& defaultRefFormat) {
  const std::string place = submoduleCheckNew(repo, path);
  checkUrlRewrites(repo);
  const std::string resolved = submoduleResolveUrl(repo, url);
  if (!platform::stampOf(place + "/.git").exists()) {
    const std::string gitDir = place + "/.git/";
    createGitDir({.path = gitDir,
                  .commonPath = gitDir,
                  .objectFormat = repo.objectFormat(),
                  .usesReftable = choosesReftable(gitDir, std::nullopt, defaultRefFormat)},
                 false, std::nullopt, chosenTemplate(givenVariable("GIT_TEMPLATE_DIR")));
    editConfigFile(place + "/.git/config",
                   {{"remote.origin.url", {resolved}},
                    {"remote.origin.fetch", {"+refs/heads/*:refs/remotes/origin/*"}}});
    if (gitlink) absorbSubmodule(repo, path, path);
  }
  editConfigFile(gitmodulesOf(repo),
                 {{keyOf(path, "path"), {path}, "all"}, {keyOf(path, "url"), {url}, "all"}});
  submoduleInit(repo, path, false);
  submoduleSync(repo, path);
  return submoduleRead(repo, path);
}

}  // namespace

bool isActiveSubmodule(Repo& repo, const std::string& name, const std::string& path) {
  return submoduleIsActive(repo, name, path)
      .value_or(configString(repo, keyOf(name, "url")).has_value());
}

void registerSubmodules(Exports& exports) {
  exports.ordered("submoduleList", submoduleList);
  exports.ordered("submoduleGet", submoduleGet);
  exports.ordered("submoduleRead", submoduleRead);
  exports.ordered("submoduleStatus", submoduleStatus);
  exports.ordered("submoduleResolveUrl", submoduleResolveUrl);
  exports.ordered("submoduleIsShallow", submoduleIsShallow);
  exports.ordered("submoduleIsWanted", submoduleIsWanted);
  exports.read("submodulesCheckedOut", submodulesCheckedOut, OnCache::asItIs);
  exports.ordered("submoduleSource", submoduleSource);
  exports.ordered("submoduleInit", submoduleInit);
  exports.ordered("submodulePlace", submodulePlace);
  exports.ordered("submoduleSync", submoduleSync);
  exports.ordered("submoduleConfigure", submoduleConfigure);
  exports.ordered("submoduleStage", submoduleStage);
  exports.ordered("submoduleCheckNew", submoduleCheckNew);
  exports.ordered("submoduleConnect", connectSubmodule);
  exports.ordered("submoduleAbsorb", absorbSubmodule);
  exports.ordered("submoduleSetUp", submoduleSetUp);
}

}  // namespace craggy
