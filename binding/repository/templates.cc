#include "repository/templates.h"

#include <filesystem>

#include "config/reader.h"
#include "config/user_files.h"
#include "config/values.h"
#include "format/lines.h"
#include "platform/lock_file.h"
#include "platform/platform.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

/** For whoever may read it, which the umask and core.sharedRepository have decided. */
void allowRunning(const std::string& path) {
  namespace fs = std::filesystem;
  const auto readers = static_cast<unsigned>(fs::status(path).permissions()) & 0444U;
  fs::permissions(path, static_cast<fs::perms>(readers >> 2U), fs::perm_options::add);
}

/** Both folders end with a slash. */
void copyTemplateFolder(const std::string& from, const std::string& to, const std::string& gitDir) {
  namespace fs = std::filesystem;
  platform::makeParents(to);
  for (const std::string& name : platform::listDirectory(from)) {
    checkCancelled();
    if (name.starts_with('.') || (to == gitDir && name == "HEAD")) continue;
    const std::string source = from + name;
    const std::string target = to + name;
    const fs::file_status status = fs::symlink_status(source);
    if (fs::is_directory(status)) {
      // A bare repository may be made inside the template.
      if (!fs::equivalent(source, gitDir)) copyTemplateFolder(source + '/', target + '/', gitDir);
    } else if (fs::exists(fs::symlink_status(target))) {
      continue;
    } else if (fs::is_symlink(status)) {
      fs::copy_symlink(source, target);
    } else if (fs::is_regular_file(status)) {
      createUnlessThere(target, platform::readFile(source).value_or(""));
      if ((status.permissions() & fs::perms::owner_exec) != fs::perms::none) allowRunning(target);
    }
  }
}

}  // namespace

std::optional<std::string> chosenTemplate(const std::optional<std::string>& inEnvironment) {
  if (inEnvironment) return inEnvironment;
  const Config global = readGlobalConfig();
  const ConfigEntry* entry = global.find("init.templateDir");
  return entry ? pathOf(*entry, homeFolder()) : std::nullopt;
}

std::optional<std::string> branchOfTemplate(const std::string& folder) {
  if (folder.empty() || !platform::stampOf(folder).isDirectory) return std::nullopt;
  const std::string head = platform::readFile(folder + "/HEAD").value_or("");
  std::string_view name = trimmed(head);
  if (!takePrefix(name, "ref: refs/heads/")) return std::nullopt;
  return std::string(name);
}

void copyTemplate(const std::string& folder, const std::string& gitDir) {
  if (folder.empty() || !platform::stampOf(folder).isDirectory) return;
  const auto version = readConfigFile(folder + "/config").string("core.repositoryFormatVersion");
  if (parseInteger(version.value_or("0")) > 1) return;
  copyTemplateFolder(folder + '/', gitDir, gitDir);
}

}  // namespace craggy
