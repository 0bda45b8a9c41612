// Not by libgit2, which would read the user's configuration and write the new one by its own rules.
#include "repository/creation.h"

#include <filesystem>

#include "config/config_edits.h"
#include "config/reader.h"
#include "config/sharing.h"
#include "libgit2/library.h"
#include "platform/platform.h"
#include "refs/ref_updates.h"

namespace craggy {
namespace {

void createUnlessThere(const std::string& path, std::string_view content) {
  platform::makeParents(path);
  if (auto file = platform::File::open(path, platform::File::Mode::createNew)) file->write(content);
}

/** The settings that say what this file system can do, found by trying. */
void addFileSystemTraits(const std::string& gitDir, std::vector<ConfigEdit>& edits) {
  namespace fs = std::filesystem;
  const std::string probe = gitDir + "probe-\xC3\x84";
  createUnlessThere(probe, "");
  std::error_code failure;
  const fs::perms before = fs::status(probe, failure).permissions();
  fs::permissions(probe, before ^ fs::perms::owner_exec, failure);
  const bool keepsModes = fs::status(probe, failure).permissions() != before;
  edits.push_back({"core.filemode", {keepsModes ? "true" : "false"}});
  if (platform::stampOf(gitDir + "PROBE-\xC3\x84").exists()) {
    edits.push_back({"core.ignorecase", {"true"}});
  }
  if (platform::stampOf(gitDir + "probe-A\xCC\x88").exists()) {
    edits.push_back({"core.precomposeunicode", {"true"}});
  }
  platform::removeFile(probe);
  fs::create_symlink("config", probe, failure);
  if (failure && failure != std::errc::file_exists) edits.push_back({"core.symlinks", {"false"}});
  platform::removeFile(probe);
}

}  // namespace

void createGitDir(const std::string& gitDir, bool bare, const std::optional<std::string>& branch,
                  ObjectFormat format) {
  checkHasFormat(format);
  std::string name =
      branch ? *branch : readGlobalConfig().string("init.defaultBranch").value_or("");
  if (name.empty() && !branch) name = "master";
  checkReferenceName("refs/heads/" + name);
  const auto sharing = sharingOf(readGlobalConfig());
  const platform::SharingScope scope(
      [&](const std::string& path) { return path.starts_with(gitDir) ? sharing : std::nullopt; });
  if (sharing) platform::share(gitDir, *sharing);
  for (const char* folder :
       {"objects/info/", "objects/pack/", "refs/heads/", "refs/tags/", "hooks/"}) {
    platform::makeParents(gitDir + folder);
  }
  createUnlessThere(gitDir + "description",
                    "Unnamed repository; edit this file 'description' to name the repository.\n");
  createUnlessThere(gitDir + "info/exclude", "# Patterns to ignore, as in gitignore(5).\n");
  const bool isExtended = format != ObjectFormat::Sha1;
  std::vector<ConfigEdit> edits{{"core.repositoryformatversion", {isExtended ? "1" : "0"}}};
  if (isExtended) edits.push_back({"extensions.objectformat", {nameOf(format)}});
  addFileSystemTraits(gitDir, edits);
  edits.push_back({"core.bare", {bare ? "true" : "false"}});
  if (!bare) edits.push_back({"core.logallrefupdates", {"true"}});
  if (sharing) {
    // The other members may not have the setting.
    const auto given = readGlobalConfig().find("core.sharedRepository")->value;
    edits.push_back({"core.sharedrepository", {given.value_or("true")}});
    edits.push_back({"receive.denyNonFastforwards", {"true"}});
  }
  editConfigFile(gitDir + "config", edits);
  // Last, since it is what makes the folder a repository.
  createUnlessThere(gitDir + "HEAD", "ref: refs/heads/" + name + "\n");
}

}  // namespace craggy
