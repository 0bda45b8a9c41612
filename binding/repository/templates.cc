#include "repository/templates.h"

#include "config/reader.h"
#include "config/user_files.h"
#include "config/values.h"
#include "format/lines.h"
#include "platform/folder.h"
#include "platform/lock_file.h"
#include "platform/platform.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

/** For whoever may read it, which the umask and core.sharedRepository have decided. */
void allowRunning(const std::string& path) {
  const uint32_t mode = platform::modeAt(path);
  if (platform::setPermissions(path, mode | (mode & 0444U) >> 2U)) return;
  failSystem("set the permissions of '" + path + "'");
}

/** Both folders end with a slash. */
void copyTemplateFolder(const std::string& from, const std::string& to, const std::string& gitDir) {
  platform::makeParents(to);
  for (const std::string& name : platform::listDirectory(from)) {
    checkCancelled();
    if (name.starts_with('.') || (to == gitDir && name == "HEAD")) continue;
    const std::string source = from + name;
    const std::string target = to + name;
    const uint32_t mode = platform::modeAt(source);
    const platform::Kind kind = platform::kindOf(mode);
    if (kind == platform::Kind::folder) {
      // A bare repository may be made inside the template.
      if (platform::realPath(source) != platform::realPath(gitDir))
        copyTemplateFolder(source + '/', target + '/', gitDir);
    } else if (platform::modeAt(target) != 0) {
      continue;
    } else if (kind == platform::Kind::link) {
      platform::makeLink(target, platform::readLink(source));
    } else if (!platform::isSpecial(kind)) {
      createUnlessThere(target, platform::readFile(source).value_or(""));
      if (mode & 0100U) allowRunning(target);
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
