// Not by libgit2, which would read the user's configuration and write the new one by its own rules.
#include "repository/creation.h"

#include "config/config_edits.h"
#include "config/reader.h"
#include "config/sharing.h"
#include "libgit2/library.h"
#include "platform/folder.h"
#include "platform/lock_file.h"
#include "platform/macos.h"
#include "platform/platform.h"
#include "refs/ref_names.h"
#include "refs/ref_store.h"
#include "repository/templates.h"

namespace craggy {
namespace {

/** Git for Windows makes links only where it is asked to. */
bool takesLink(const std::string& path) {
  if (platform::kIsWindows && readGlobalConfig().boolean("core.symlinks") != true) return false;
  try {
    platform::makeLink(path, "config");
    return true;
  } catch (const Error&) {
    return false;
  }
}

/** The settings that say what this file system can do, found by trying. */
void addFileSystemTraits(const std::string& gitDir, std::vector<ConfigEdit>& edits) {
  const std::string probe = gitDir + "probe-\xC3\x84";
  createUnlessThere(probe, "");
  const uint32_t before = platform::modeAt(probe);
  platform::setPermissions(probe, before ^ 0100U);
  const bool keepsModes = platform::modeAt(probe) != before;
  edits.push_back({"core.filemode", {keepsModes ? "true" : "false"}});
  if (platform::stampOf(gitDir + "PROBE-\xC3\x84").exists()) {
    edits.push_back({"core.ignorecase", {"true"}});
  }
  if (platform::canPrecompose() && !readGlobalConfig().find("core.precomposeUnicode")) {
    const bool isSameName = platform::stampOf(gitDir + "probe-A\xCC\x88").exists();
    edits.push_back({"core.precomposeunicode", {isSameName ? "true" : "false"}});
  }
  platform::removeFile(probe);
  if (!takesLink(probe)) edits.push_back({"core.symlinks", {"false"}});
  platform::removeFile(probe);
}

}  // namespace

bool choosesReftable(const std::string& gitDir, const std::optional<std::string>& given,
                     const std::optional<std::string>& inEnvironment) {
  // A repository that has only lost its HEAD keeps the references that it has.
  if (const Config own = readConfigFile(gitDir + "config");
      own.find("core.repositoryFormatVersion")) {
    return own.string("extensions.refStorage") == "reftable";
  }
  const auto isKnown = [](const auto& name) { return name == "files" || name == "reftable"; };
  if (given) return given == "reftable";
  if (inEnvironment && !isKnown(inEnvironment)) {
    fail(Code::Invalid, Category::Config,
         "GIT_DEFAULT_REF_FORMAT names the unknown format '" + *inEnvironment + "'");
  }
  if (inEnvironment) return inEnvironment == "reftable";
  const Config global = readGlobalConfig();
  // git passes over a name that it does not know here.
  if (const auto name = global.string("init.defaultRefFormat"); isKnown(name))
    return name == "reftable";
  return global.boolean("feature.experimental").value_or(false);
}

void createGitDir(const Location& location, bool bare, const std::optional<std::string>& given,
                  const std::optional<std::string>& templateFolder) {
  const std::string& gitDir = location.path;
  const ObjectFormat format = location.objectFormat;
  checkHasFormat(format);
  const auto branch = given ? given : branchOfTemplate(templateFolder.value_or(""));
  std::string name =
      branch ? *branch : readGlobalConfig().string("init.defaultBranch").value_or("");
  if (name.empty() && !branch) name = "master";
  checkReferenceName("refs/heads/" + name);
  const auto sharing = sharingOf(readGlobalConfig());
  const platform::SharingScope scope(
      [&](const std::string& path) { return path.starts_with(gitDir) ? sharing : std::nullopt; });
  if (sharing) platform::share(gitDir, *sharing);
  for (const char* folder : {"objects/info/", "objects/pack/"})
    platform::makeParents(gitDir + folder);
  if (templateFolder) {
    copyTemplate(*templateFolder, gitDir);
  } else {
    platform::makeParents(gitDir + "hooks/");
    createUnlessThere(gitDir + "description",
                      "Unnamed repository; edit this file 'description' to name the repository.\n");
    createUnlessThere(gitDir + "info/exclude", "# Patterns to ignore, as in gitignore(5).\n");
  }
  const bool namesHash = format != ObjectFormat::Sha1;
  const bool recordsGitDirs = readGlobalConfig().boolean("init.defaultSubmodulePathConfig") == true;
  const bool isExtended = namesHash || location.usesReftable || recordsGitDirs;
  std::vector<ConfigEdit> edits{{"core.repositoryformatversion", {isExtended ? "1" : "0"}}};
  // A template may name other formats.
  const Config before = readConfigFile(gitDir + "config");
  const auto setFormat = [&](const char* key, bool isSet, const char* value) {
    if (isSet) edits.push_back({key, {value}});
    if (!isSet && templateFolder && before.find(key)) edits.push_back({key, {}, "all"});
  };
  setFormat("extensions.objectformat", namesHash, nameOf(format));
  setFormat("extensions.refstorage", location.usesReftable, "reftable");
  if (recordsGitDirs) edits.push_back({"extensions.submodulepathconfig", {"true"}});
  addFileSystemTraits(gitDir, edits);
  edits.push_back({"core.bare", {bare ? "true" : "false"}});
  if (!bare && !before.find("core.logAllRefUpdates"))
    edits.push_back({"core.logallrefupdates", {"true"}});
  if (sharing) {
    // The other members may not have the setting.
    const auto value = readGlobalConfig().find("core.sharedRepository")->value;
    edits.push_back({"core.sharedrepository", {value.value_or("true")}});
    edits.push_back({"receive.denyNonFastforwards", {"true"}});
  }
  editConfigFile(gitDir + "config", edits);
  // Last, since HEAD is what makes the folder a repository.
  createRefStore(location, {.name = "HEAD", .symbolicTarget = "refs/heads/" + name},
                 readGlobalConfig());
}

}  // namespace craggy
