// Remotes as the configuration holds them. libgit2's own functions fail on a remote with two URLs,
// move references behind our back, and delete every branch along with a mirror's remote.
#include "config/config_edits.h"
#include "config/reader.h"
#include "format/lines.h"
#include "refs/ref_updates.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

struct Setting {
  std::string key;
  std::string value;
};

/** Those in the repository's own file. */
std::vector<Setting> ownSettings(Repo& repo) {
  const Config own = readConfigFile(repo.commonDir() + "config");
  std::vector<Setting> settings;
  settings.reserve(own.entries.size());
  for (const ConfigEntry& entry : own.entries)
    settings.push_back({entry.name, entry.value.value_or("true")});
  return settings;
}

ConfigEdit removalOf(const std::string& key) {
  return {key, {}, "all"};
}

std::string sectionOf(const std::string& remote) {
  return "remote." + remote + ".";
}

std::string folderOf(const std::string& remote) {
  return "refs/remotes/" + remote + "/";
}

bool isIn(const Setting& setting, const std::string& section) {
  return setting.key.starts_with(section) &&
         setting.key.find('.', section.size()) == std::string::npos;
}

bool exists(Repo& repo, const std::string& remote) {
  for (const Setting& setting : ownSettings(repo)) {
    if (isIn(setting, sectionOf(remote))) return true;
  }
  return false;
}

void checkExists(Repo& repo, const std::string& remote) {
  if (exists(repo, remote)) return;
  fail(Code::NotFound, Category::Config, "the repository has no remote '" + remote + "'");
}

void checkNewName(Repo& repo, const std::string& name) {
  if (!isReferenceName(folderOf(name) + "branch")) {
    fail(Code::InvalidSpec, Category::Config, "'" + name + "' is not a valid remote name");
  }
  if (!exists(repo, name)) return;
  fail(Code::Exists, Category::Config, "the remote '" + name + "' exists already");
}

/** `a` and `a/b` would share tracking branches, so that pruning one deletes the other's. */
void checkIsApart(Repo& repo, const std::string& name) {
  for (const Setting& setting : ownSettings(repo)) {
    std::string_view rest = setting.key;
    if (!takePrefix(rest, "remote.") || !rest.ends_with(".url")) continue;
    const std::string other(rest.substr(0, rest.rfind('.')));
    if (!other.starts_with(name + '/') && !name.starts_with(other + '/')) continue;
    fail(Code::Exists, Category::Config,
         "a remote '" + name + "' would share its branches with the remote '" + other + "'");
  }
}

/** Whether it is one of the settings that choose a remote, and chooses this one. */
bool chooses(const Setting& setting, const std::string& remote) {
  const std::string& key = setting.key;
  const bool ofBranch =
      key.starts_with("branch.") && (key.ends_with(".remote") || key.ends_with(".pushremote"));
  return (ofBranch || key == "remote.pushdefault") && setting.value == remote;
}

void remoteCreate(Repo& repo, const std::string& name, const std::vector<ConfigEdit>& edits) {
  checkNewName(repo, name);
  checkIsApart(repo, name);
  editConfig(repo, edits);
}

void remoteChange(Repo& repo, const std::string& name, const ConfigEdit& change) {
  checkExists(repo, name);
  editConfig(repo, {change});
}

void checkNoneIsReplaced(Repo& repo, const std::string& from, const std::string& to) {
  for (const Ref& ref : listReferences(repo, to + "*")) {
    if (!findReference(repo, from + ref.name.substr(to.size()))) continue;
    fail(Code::Exists, Category::Reference, "cannot rename the remote: '" + ref.name + "' exists");
  }
}

void renameTrackingBranches(Repo& repo, const std::string& from, const std::string& to,
                            const Identity& who) {
  const auto renamed = [&](const std::string& name) {
    return name.starts_with(from) ? to + name.substr(from.size()) : name;
  };
  for (const Ref& ref : listReferences(repo, from + "*")) {
    const std::string name = renamed(ref.name);
    const std::string message = "remote: renamed " + ref.name + " to " + name;
    if (ref.symbolicTarget) {
      updateReference(repo, {.name = name,
                             .symbolicTarget = renamed(*ref.symbolicTarget),
                             .wholeLog = readLog(repo, ref.name)});
      updateReference(repo, {.name = ref.name});
    } else if (!hasLog(repo, ref.name) && !to.starts_with(from) && !from.starts_with(to)) {
      // As in git, it gains no log by this.
      updateReferences(repo,
                       {{.name = name, .target = ref.oid, .wholeLog = std::vector<LogEntry>()},
                        {.name = ref.name, .expected = ref.oid}});
    } else {
      renameReference(repo, ref.name, name, true, message, who);
    }
  }
}

/** Gives the fetch refspecs that it left as they were, since they are not of the usual form. */
std::vector<std::string> remoteRename(Repo& repo, const std::string& from, const std::string& to,
                                      const Identity& who) {
  checkExists(repo, from);
  checkNewName(repo, to);
  std::vector<std::string> unchanged;
  std::vector<ConfigEdit> changes;
  std::vector<ConfigEdit> removals;
  bool tracks = false;
  for (Setting& setting : ownSettings(repo)) {
    if (chooses(setting, from)) changes.push_back({setting.key, {to}, "all"});
    if (!isIn(setting, sectionOf(from))) continue;
    const std::string variable = setting.key.substr(sectionOf(from).size());
    if (variable == "fetch") {
      const size_t at = setting.value.find(":" + folderOf(from));
      if (at == std::string::npos) {
        unchanged.push_back(setting.value);
      } else {
        setting.value.replace(at + 1, folderOf(from).size(), folderOf(to));
        tracks = true;
      }
    }
    changes.push_back({sectionOf(to) + variable, {setting.value}, "none"});
    removals.push_back(removalOf(setting.key));
  }
  if (tracks) checkNoneIsReplaced(repo, folderOf(from), folderOf(to));
  editConfig(repo, changes);
  if (tracks) renameTrackingBranches(repo, folderOf(from), folderOf(to), who);
  editConfig(repo, removals);
  return unchanged;
}

void remoteDelete(Repo& repo, const std::string& name, const std::vector<std::string>& refs) {
  checkExists(repo, name);
  for (const std::string& ref : refs) updateReference(repo, {.name = ref});
  std::vector<ConfigEdit> removals;
  for (const Setting& setting : ownSettings(repo)) {
    const std::string& key = setting.key;
    if (!isIn(setting, sectionOf(name)) && !chooses(setting, name)) continue;
    removals.push_back(removalOf(key));
    if (key.ends_with(".remote"))
      removals.push_back(removalOf(key.substr(0, key.rfind('.')) + ".merge"));
  }
  editConfig(repo, removals);
}

}  // namespace

void registerRemoteSettings(Exports& exports) {
  exports.ordered("remoteCreate", remoteCreate);
  exports.ordered("remoteChange", remoteChange);
  exports.ordered("remoteRename", remoteRename);
  exports.ordered("remoteDelete", remoteDelete);
}

}  // namespace craggy
