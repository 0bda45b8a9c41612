// Submodules, apart from the network: TypeScript clones and fetches between these operations.
#include <algorithm>

#include "commands/submodule_folders.h"
#include "config/config_edits.h"
#include "config/config_values.h"
#include "config/missing_values.h"
#include "format/file_traits.h"
#include "format/lines.h"
#include "index/index.h"
#include "libgit2/owned.h"
#include "paths/pathspec.h"
#include "repository/creation.h"
#include "runtime/choice.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

constexpr Choice<git_submodule_ignore_t> kIgnoreRules[] = {
    {"none", GIT_SUBMODULE_IGNORE_NONE},
    {"untracked", GIT_SUBMODULE_IGNORE_UNTRACKED},
    {"dirty", GIT_SUBMODULE_IGNORE_DIRTY},
    {"all", GIT_SUBMODULE_IGNORE_ALL}};

constexpr Choice<git_submodule_update_t> kUpdateRules[] = {
    {"checkout", GIT_SUBMODULE_UPDATE_CHECKOUT},
    {"rebase", GIT_SUBMODULE_UPDATE_REBASE},
    {"merge", GIT_SUBMODULE_UPDATE_MERGE},
    {"none", GIT_SUBMODULE_UPDATE_NONE}};

constexpr Choice<unsigned> kStatuses[] = {
    {"inHead", GIT_SUBMODULE_STATUS_IN_HEAD},
    {"inIndex", GIT_SUBMODULE_STATUS_IN_INDEX},
    {"inConfig", GIT_SUBMODULE_STATUS_IN_CONFIG},
    {"inWorkdir", GIT_SUBMODULE_STATUS_IN_WD},
    {"addedToIndex", GIT_SUBMODULE_STATUS_INDEX_ADDED},
    {"deletedFromIndex", GIT_SUBMODULE_STATUS_INDEX_DELETED},
    {"modifiedInIndex", GIT_SUBMODULE_STATUS_INDEX_MODIFIED},
    {"uninitialized", GIT_SUBMODULE_STATUS_WD_UNINITIALIZED},
    {"addedToWorkdir", GIT_SUBMODULE_STATUS_WD_ADDED},
    {"deletedFromWorkdir", GIT_SUBMODULE_STATUS_WD_DELETED},
    {"modifiedInWorkdir", GIT_SUBMODULE_STATUS_WD_MODIFIED},
    {"dirtyWorkdirIndex", GIT_SUBMODULE_STATUS_WD_INDEX_MODIFIED},
    {"modifiedFilesInWorkdir", GIT_SUBMODULE_STATUS_WD_WD_MODIFIED},
    {"untrackedFilesInWorkdir", GIT_SUBMODULE_STATUS_WD_UNTRACKED}};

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

SubmoduleRecord recordOf(Repo& repo, git_submodule* submodule) {
  SubmoduleRecord record{git_submodule_name(submodule), git_submodule_path(submodule)};
  if (const char* url = git_submodule_url(submodule)) record.url = url;
  if (const char* branch = git_submodule_branch(submodule)) record.branch = branch;
  if (const Oid* oid = git_submodule_head_id(submodule)) record.headOid = *oid;
  if (const Oid* oid = git_submodule_index_id(submodule)) record.indexOid = *oid;
  if (const Oid* oid = git_submodule_wd_id(submodule)) record.workdirOid = *oid;
  record.fetchRecurseSubmodules =
      git_submodule_fetch_recurse_submodules(submodule) != GIT_SUBMODULE_RECURSE_NO;
  // As in git, the repository's configuration overrides .gitmodules.
  const auto rule = [&](const auto& rules, const char* variable, auto fallback) {
    const auto own = configString(repo, keyOf(record.name, variable));
    const bool isRule = std::ranges::any_of(rules, [&](auto each) { return own == each.name; });
    return isRule ? *own : nameOf(rules, fallback);
  };
  record.ignoreRule = rule(kIgnoreRules, "ignore", git_submodule_ignore(submodule));
  record.updateRule = rule(kUpdateRules, "update", git_submodule_update_strategy(submodule));
  return record;
}

std::vector<SubmoduleRecord> submoduleList(Repo& repo) {
  // libgit2 takes a .gitmodules that it cannot parse for an empty one.
  rehearseEdits(workdirOf(repo) + ".gitmodules", {{.key = "submodule.path"}});
  checkGitmodules(repo);
  indexOf(repo)->load();
  struct Listing {
    Repo& repo;
    std::vector<SubmoduleRecord> records;
  } listing{repo};
  const auto visit = [](git_submodule* submodule, const char* /*name*/, void* payload) {
    auto& into = *static_cast<Listing*>(payload);
    return guard([&] {
      checkCancelled();
      into.records.push_back(recordOf(into.repo, submodule));
    });
  };
  check(git_submodule_foreach(repo, visit, &listing));
  return std::move(listing.records);
}

Owned<git_submodule> findSubmodule(Repo& repo, const std::string& name) {
  // Given a path, libgit2's lookup misses the entry in .gitmodules if that has another name.
  const std::vector<SubmoduleRecord> all = submoduleList(repo);
  const std::string path = name.substr(0, name.find_last_not_of('/') + 1);
  auto known = std::ranges::find(all, name, &SubmoduleRecord::name);
  if (known == all.end()) known = std::ranges::find(all, path, &SubmoduleRecord::path);
  const std::string& wanted = known == all.end() ? path : known->name;
  Owned<git_submodule> submodule;
  // It also reads out of bounds for a name that is empty without its slashes.
  if (!path.empty()) found(git_submodule_lookup(out(submodule), repo, wanted.c_str()));
  return submodule;
}

Owned<git_submodule> readSubmodule(Repo& repo, const std::string& name) {
  Owned<git_submodule> submodule = findSubmodule(repo, name);
  if (!submodule) fail(Code::NotFound, Category::Submodule, "there is no submodule '" + name + "'");
  return submodule;
}

std::optional<SubmoduleRecord> submoduleGet(Repo& repo, const std::string& name) {
  const Owned<git_submodule> submodule = findSubmodule(repo, name);
  if (!submodule) return std::nullopt;
  return recordOf(repo, submodule.get());
}

SubmoduleRecord submoduleRead(Repo& repo, const std::string& name) {
  return recordOf(repo, readSubmodule(repo, name).get());
}

std::vector<std::string> submoduleStatus(Repo& repo, const std::string& name, bool placesOnly) {
  const SubmoduleRecord record = submoduleRead(repo, name);
  const auto ignore = choose(kIgnoreRules, placesOnly ? "all" : record.ignoreRule);
  checkSubmodules(repo, record.path);
  unsigned status = 0;
  check(git_submodule_status(&status, repo, record.name.c_str(), ignore));
  std::vector<std::string> flags;
  for (const auto& [flag, bit] : kStatuses) {
    if ((status & bit) != 0) flags.emplace_back(flag);
  }
  return flags;
}

/** The setting that holds the URL of the current branch's remote, or else of `origin`. */
std::string remoteUrlKey(git_repository* repo) {
  Owned<git_reference> head;
  check(git_reference_lookup(out(head), repo, "HEAD"));
  const char* target = git_reference_symbolic_target(head.get());
  std::string_view branch = target ? target : "";
  std::optional<std::string> remote;
  if (takePrefix(branch, "refs/heads/")) {
    remote = configString(repo, "branch." + std::string(branch) + ".remote");
  }
  return "remote." + remote.value_or("origin") + ".url";
}

/** libgit2's drops a slash of `file:///`, and cannot leave the path of `host:path`. */
std::string submoduleResolveUrl(Repo& repo, const std::string& url) {
  if (!url.starts_with("./") && !url.starts_with("../")) return url;
  std::string base = configString(repo, remoteUrlKey(repo)).value_or("");
  if (!base.starts_with('/') && base.find(':') == base.npos) base.insert(0, workdirOf(repo));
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

std::string urlOf(Repo& repo, git_submodule* submodule) {
  if (const char* url = git_submodule_url(submodule)) return submoduleResolveUrl(repo, url);
  const std::string name = git_submodule_name(submodule);
  fail(Code::NotFound, Category::Submodule, ".gitmodules has no URL for '" + name + "'");
}

void editConfigOf(git_repository* repo, const std::vector<ConfigEdit>& edits) {
  editConfigFile(std::string(git_repository_commondir(repo)) + "config", edits);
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

/** Where an update gets it from. Nothing if it is not active. */
std::optional<std::string> submoduleSource(Repo& repo, const std::string& name,
                                           const std::string& path) {
  const std::optional<std::string> url = configString(repo, keyOf(name, "url"));
  if (!submoduleIsActive(repo, name, path).value_or(url.has_value())) return std::nullopt;
  if (configString(repo, keyOf(name, "update")).value_or("").starts_with('!')) {
    fail(Code::Unsupported, Category::Submodule,
         keyOf(name, "update") + " names a command, which only `git submodule update` runs");
  }
  return url ? *url : urlOf(repo, readSubmodule(repo, name).get());
}

void submoduleInit(Repo& repo, const std::string& name, bool overwrite) {
  const Owned<git_submodule> submodule = readSubmodule(repo, name);
  std::vector<ConfigEdit> edits;
  const auto copy = [&](const char* variable, const std::string& value) {
    const std::string key = keyOf(name, variable);
    if (overwrite || !configString(repo, key)) edits.push_back({key, {value}, "all"});
  };
  if (submoduleIsActive(repo, name, git_submodule_path(submodule.get())) != true) {
    edits.push_back({keyOf(name, "active"), {"true"}, "all"});
  }
  copy("url", urlOf(repo, submodule.get()));
  const git_submodule_update_t rule = git_submodule_update_strategy(submodule.get());
  if (rule != GIT_SUBMODULE_UPDATE_CHECKOUT || configString(repo, keyOf(name, "update"))) {
    copy("update", nameOf(kUpdateRules, rule));
  }
  editConfigOf(repo, edits);
}

/** Where the submodule's files go. */
std::string submodulePlace(Repo& repo, const std::string& path) {
  return safePlace(repo, path);
}

void submoduleSync(Repo& repo, const std::string& name) {
  const Owned<git_submodule> submodule = readSubmodule(repo, name);
  const std::string place = safePlace(repo, git_submodule_path(submodule.get()));
  const std::string url = urlOf(repo, submodule.get());
  const std::string key = keyOf(name, "url");
  if (configString(repo, key)) editConfigOf(repo, {{key, {url}, "all"}});
  if (!platform::stampOf(place + "/.git").exists()) return;
  Owned<git_repository> inner;
  check(git_submodule_open(out(inner), submodule.get()));
  editConfigOf(inner.get(), {{remoteUrlKey(inner.get()), {url}, "all"}});
}

void submoduleConfigure(Repo& repo, const std::string& name, std::vector<ConfigEdit> edits) {
  const std::string known = submoduleRead(repo, name).name;
  for (ConfigEdit& edit : edits) edit.key = keyOf(known, edit.key.c_str());
  editConfigFile(gitmodulesOf(repo), edits);
}

SubmoduleRecord submoduleStage(Repo& repo, const std::string& name, bool write, bool withList) {
  const Owned<git_submodule> submodule = readSubmodule(repo, name);
  safePlace(repo, git_submodule_path(submodule.get()));
  Index& index = *indexOf(repo);
  std::optional<IndexLock> lock;
  if (write) lock.emplace(index);
  git_index* entries = index.edit();
  check(git_submodule_add_to_index(submodule.get(), 0));
  if (withList) check(git_index_add_bypath(entries, ".gitmodules"));
  if (lock) lock->commit();
  return submoduleRead(repo, name);
}

/** Throws unless a new submodule can go at `path`, and gives its folder. */
std::string submoduleCheckNew(Repo& repo, const std::string& path) {
  std::string place = safePlace(repo, path);
  gitmodulesOf(repo);
  bool isTaken = std::ranges::any_of(submoduleList(repo), [&](const SubmoduleRecord& record) {
    return record.name == path || record.path == path || path.starts_with(record.path + "/");
  });
  forEachEntry(indexOf(repo)->load(), [&](const git_index_entry& entry) {
    const std::string tracked = entry.path + std::string("/");
    isTaken = isTaken || tracked.starts_with(path + "/") || path.starts_with(tracked);
  });
  if (isTaken) fail(Code::Exists, Category::Submodule, "'" + path + "' is already in use");
  // As git does, since it may be of another project.
  if (!platform::stampOf(place + "/.git").exists()) checkNoGitDir(repo, path);
  return place;
}

SubmoduleRecord submoduleSetUp(Repo& repo, const std::string& url, const std::string& path,
                               bool gitlink) {
  const std::string place = submoduleCheckNew(repo, path);
  checkUrlRewrites(repo);
  const std::string resolved = submoduleResolveUrl(repo, url);
  if (!platform::stampOf(place + "/.git").exists()) {
    createGitDir(place + "/.git/", false, std::nullopt);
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

void registerSubmodules(Exports& exports) {
  exports.ordered("submoduleList", submoduleList);
  exports.ordered("submoduleGet", submoduleGet);
  exports.ordered("submoduleRead", submoduleRead);
  exports.ordered("submoduleStatus", submoduleStatus);
  exports.ordered("submoduleResolveUrl", submoduleResolveUrl);
  exports.ordered("submoduleIsWanted", submoduleIsWanted);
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
