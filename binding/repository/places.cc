#include "repository/places.h"

#include <algorithm>

#include "config/placement.h"
#include "config/variables.h"
#include "format/encoding.h"
#include "format/file_traits.h"
#include "format/lines.h"
#include "platform/error.h"
#include "platform/platform.h"

namespace craggy {
namespace {

using platform::kListSeparator;

/** With the links in its folder resolved. */
std::string fileAt(const std::string& base, const std::string& path) {
  const std::string joined = platform::joinPath(base, path);
  return folderAt("", platform::folderPart(joined)) + std::string(baseName(joined));
}

/** One that holds the separator is quoted as in C. */
std::vector<std::string> foldersInList(const std::string& base, std::string_view list) {
  std::vector<std::string> folders;
  while (!list.empty()) {
    std::string path = list.starts_with('"') ? takeQuotedPath(list).value_or("") : "";
    path += takeUntil(list, kListSeparator);
    if (!path.empty()) folders.push_back(folderAt(base, path));
  }
  return folders;
}

}  // namespace

PlaceVariables::PlaceVariables(const std::string& start, const OpenOptions& options)
    : options_(options) {
  if (options.places.empty()) return;
  base_ = folderAt("", options.obeysPlaces ? start : ".");
  const std::string list =
      options.obeysPlaces ? valueOf("GIT_CEILING_DIRECTORIES").value_or("") : "";
  // Those after an empty entry are said to be no links, and may be slow to look at.
  bool resolves = true;
  for (std::string_view rest = list; !rest.empty();) {
    const std::string path(takeUntil(rest, kListSeparator));
    resolves = resolves && !path.empty();
    if (!platform::isAbsolute(path)) continue;
    ceilings_.push_back(resolves ? folderAt("", path) : platform::joinPath(path, ""));
  }
}

std::optional<std::string> PlaceVariables::valueOf(const char* name) const {
  return variableIn(options_.places, name);
}

std::optional<std::string> PlaceVariables::namedGitDir() const {
  const auto named = options_.obeysPlaces ? valueOf("GIT_DIR") : std::nullopt;
  if (named && named->empty()) fail(Code::NotFound, Category::Repository, "GIT_DIR is empty");
  return named ? std::optional(platform::joinPath(base_, *named)) : named;
}

bool PlaceVariables::isCeiling(const std::string& folder) const {
  return std::ranges::count(ceilings_, folder) > 0;
}

bool PlaceVariables::crossesFileSystems() const {
  return options_.acrossFs || givenBoolean("GIT_DISCOVERY_ACROSS_FILESYSTEM").value_or(false);
}

void PlaceVariables::applyTo(FoundRepository& found) const {
  if (options_.places.empty()) return;
  Location& location = found.location;
  const std::optional<std::string> gitDir = valueOf("GIT_DIR");
  const bool isNamed = gitDir && folderAt(base_, *gitDir) == location.path;
  const bool takesAll = options_.obeysPlaces || isNamed;
  if (const auto place = valueOf("GIT_WORK_TREE"); place && takesAll && !options_.bare) {
    if (place->empty()) fail(Code::Invalid, Category::Repository, "GIT_WORK_TREE is empty");
    location.workdir = folderAt(base_, *place);
  }
  if (const auto place = valueOf("GIT_COMMON_DIR");
      place && takesAll && folderAt(base_, *place) != location.commonPath) {
    fail(Code::Unsupported, Category::Repository,
         "GIT_COMMON_DIR is not supported unless the file 'commondir' names the same folder");
  }
  // git goes to the top of the work tree before it reads these.
  const bool isBelowTop = location.workdir && base_.starts_with(*location.workdir);
  const std::string& top = isBelowTop ? *location.workdir : base_;
  const auto ownFile = [&](const char* name,
                           const std::string& home) -> std::optional<std::string> {
    const std::string path = valueOf(name).value_or("");
    if (path.empty()) return std::nullopt;
    std::string file = fileAt(top, path);
    if (takesAll || file.substr(0, file.rfind('/') + 1) == home) return file;
    return std::nullopt;
  };
  location.otherIndex = ownFile("GIT_INDEX_FILE", location.path);
  location.otherShallow = ownFile("GIT_SHALLOW_FILE", location.commonPath);
  const std::string objects = valueOf("GIT_OBJECT_DIRECTORY").value_or("");
  if (!objects.empty() &&
      (takesAll || folderAt(top, objects).starts_with(folderAt("", location.objectsDir())))) {
    location.otherObjects = folderAt(top, objects);
  }
  if (!takesAll && !location.otherObjects) return;
  found.alternates = foldersInList(top, valueOf("GIT_ALTERNATE_OBJECT_DIRECTORIES").value_or(""));
  found.isInQuarantine = valueOf("GIT_QUARANTINE_PATH").has_value();
}

}  // namespace craggy
