#include "repository/discovery.h"

#include <algorithm>

#include "config/placement.h"
#include "config/values.h"
#include "format/file_traits.h"
#include "format/lines.h"
#include "libgit2/library.h"
#include "platform/error.h"
#include "platform/folder.h"
#include "platform/platform.h"
#include "repository/places.h"

namespace craggy {
namespace {

std::optional<Location> asGitDir(const std::string& folder) {
  // HEAD may be a link to a branch that has no file.
  const platform::Kind head = platform::kindAt(folder + "HEAD");
  if (head != platform::Kind::file && head != platform::Kind::link) return std::nullopt;
  const std::string shared = pointerIn(folder + "commondir");
  const std::string common = shared.empty() ? folder : folderAt(folder, shared);
  const auto has = [&](const char* name) { return platform::stampOf(common + name).isDirectory; };
  if (!has("objects") || !has("refs")) return std::nullopt;
  return Location{folder, common};
}

/** What the `.git` in a folder is or names. */
std::optional<Location> behindDotGit(const std::string& folder, const std::string& name = ".git") {
  const std::string dotGit = folder + name;
  const platform::FileStamp stamp = platform::stampOf(dotGit);
  if (!stamp.exists()) return std::nullopt;
  if (stamp.isDirectory) return asGitDir(folderAt(folder, name));
  const std::string line = pointerIn(dotGit);
  std::string_view target = line;
  if (!takePrefix(target, "gitdir:") || trimmed(target).empty()) {
    fail(Code::Error, Category::Repository, "the file '" + dotGit + "' is malformed");
  }
  if (auto location = asGitDir(folderAt(folder, trimmed(target)))) return location;
  fail(Code::NotFound, Category::Repository,
       "'" + dotGit + "' names '" + std::string(trimmed(target)) + "', which is not a repository");
}

/** With `safe.bareRepository=explicit`, a search takes no git directory that a clone could carry.
 */
void checkMayFindBare(const std::string& folder) {
  const bool isUsual = folder.ends_with("/.git/") ||
                       folder.find("/.git/worktrees/") != folder.npos ||
                       folder.find("/.git/modules/") != folder.npos;
  if (isUsual || readGlobalConfig().string("safe.bareRepository") != "explicit") return;
  fail(Code::Untrusted, Category::Repository,
       "'" + folder +
           "' is a bare repository, and safe.bareRepository is 'explicit': open it by its path");
}

FoundRepository search(const std::string& start, const OpenOptions& options,
                       const PlaceVariables& places) {
  if (const auto named = places.namedGitDir()) {
    const std::string path = platform::normalPath(*named);
    auto location =
        behindDotGit(folderAt("", platform::folderPart(path)), std::string(baseName(path)));
    if (location) return {std::move(*location), places.base()};
    fail(Code::NotFound, Category::Repository,
         "GIT_DIR names '" + *named + "', which is not a repository");
  }
  const auto real = platform::realPath(start);
  if (!real) failSystem("resolve the path '" + start + "'");
  std::string folder = real->ends_with('/') ? *real : *real + '/';
  const bool isPointer = real->ends_with("/.git") && !platform::stampOf(*real).isDirectory;
  if (isPointer) folder = folderAbove(folder);
  const auto deviceOf = [](const std::string& path) {
    const auto stat = platform::statFile(platform::normalPath(path));
    return stat ? stat->dev : 0;
  };
  for (;;) {
    if (auto location = options.bare && !isPointer ? std::nullopt : behindDotGit(folder)) {
      return {std::move(*location), folder};
    }
    if (auto location = asGitDir(folder)) {
      if (options.search) checkMayFindBare(folder);
      return {std::move(*location)};
    }
    if (!options.search || platform::isRoot(folder)) break;
    const std::string above = folderAbove(folder);
    if (places.isCeiling(above)) break;
    if (!places.crossesFileSystems() && deviceOf(above) != deviceOf(folder)) break;
    folder = above;
  }
  fail(Code::NotFound, Category::Repository, "could not find a repository at '" + start + "'");
}

/** `includeIf "gitdir:"` also matches the way through links by which the caller came. */
std::string spellingOf(const std::string& gitDir, const std::string& start) {
  std::string folder = platform::joinPath(platform::normalPath(platform::absolutePath(start)), "");
  if (folder == gitDir || folder + ".git/" == gitDir) return "";
  for (; !platform::isRoot(folder); folder = folderAbove(folder)) {
    for (const std::string& spelled : {folder + ".git/", folder}) {
      if (folderAt("", spelled) == gitDir) return spelled;
    }
  }
  return "";
}

void checkFormat(const Config& own) {
  const auto refuse = [](const std::string& why) {
    fail(Code::Unsupported, Category::Repository, why);
  };
  const ConfigEntry* stated = own.find("core.repositoryFormatVersion");
  const int64_t version = stated ? integerOf(*stated) : 0;
  const std::string storage = own.string("extensions.refStorage").value_or("files");
  if (storage != "files" && storage != "reftable") {
    refuse("unsupported extensions.refStorage '" + storage + "'; `files` and `reftable` are known");
  }
  if (storage != "files" && version < 1)
    refuse("extensions.refStorage needs core.repositoryFormatVersion 1");
  if (version > 1) refuse("unsupported repository version " + std::to_string(version));
  for (const ConfigEntry& entry : own.entries) {
    std::string_view name = entry.name;
    if (!takePrefix(name, "extensions.")) continue;
    // At version 0 git passes over the names that it does not know, and this one it knows.
    if (version < 1 && name != "compatobjectformat") continue;
    if (std::ranges::find(kKnownExtensions, name) == std::end(kKnownExtensions)) {
      refuse("unsupported extension name " + entry.name);
    }
  }
}

ObjectFormat objectFormatIn(const Config& own) {
  const std::optional<std::string> name = own.string("extensions.objectFormat");
  const auto format = objectFormatNamed(name.value_or("sha1"));
  if (!format) {
    fail(Code::Unsupported, Category::Repository, "unknown extensions.objectFormat " + *name);
  }
  const ConfigEntry* version = own.find("core.repositoryFormatVersion");
  if (format != ObjectFormat::Sha1 && (!version || integerOf(*version) < 1)) {
    fail(Code::Unsupported, Category::Repository,
         "extensions.objectFormat needs core.repositoryFormatVersion 1");
  }
  checkHasFormat(*format);
  return *format;
}

}  // namespace

FoundRepository findRepository(const std::string& start, const OpenOptions& options) {
  const PlaceVariables places(start, options);
  FoundRepository found = search(start, options, places);
  const Config own = readConfigFile(found.location.commonPath + "config");
  checkFormat(own);
  found.location.objectFormat = objectFormatIn(own);
  found.location.usesReftable = own.string("extensions.refStorage") == "reftable";
  if (!options.bare) found.location.workdir = placeWorkTree(found.location, own, found.holder);
  places.applyTo(found);
  found.location.spelledPath = spellingOf(found.location.path, start);
  return found;
}

}  // namespace craggy
