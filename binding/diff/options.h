// What a diff is asked for. lib/git/diff/options.ts documents each field.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace craggy {

constexpr size_t kMostDiffFiles = 1'000'000;

struct DiffOptions {
  // Which files.
  std::vector<std::string> paths;
  bool disablePathspecMatch = false;
  bool reverse = false;
  bool includeIgnored = false;
  bool recurseIgnoredDirs = false;
  bool includeUntracked = false;
  bool recurseUntrackedDirs = false;
  bool fastUntrackedDirs = false;
  bool includeUnmodified = false;
  bool includeTypechange = false;
  bool includeTypechangeTrees = false;
  bool ignoreFilemode = false;
  bool ignoreSubmodules = false;
  bool ignoreCase = false;
  bool ignoreIndex = false;
  size_t maxFiles = kMostDiffFiles;
  bool truncate = false;

  // Which lines, and how they are printed.
  uint32_t contextLines = 3;
  uint32_t interhunkLines = 0;
  std::optional<int64_t> maxSize;
  std::optional<size_t> idAbbrev;
  std::string oldPrefix = "a/";
  std::string newPrefix = "b/";
  bool forceText = false;
  bool forceBinary = false;
  bool ignoreWhitespace = false;
  bool ignoreWhitespaceChange = false;
  bool ignoreWhitespaceEol = false;
  bool ignoreBlankLines = false;
  bool showUntrackedContent = false;
  bool showBinary = false;
  bool patience = false;
  bool minimal = false;
  bool indentHeuristic = true;

  void describe(auto& field) {
    field("paths", paths);
    field("disablePathspecMatch", disablePathspecMatch);
    field("reverse", reverse);
    field("includeIgnored", includeIgnored);
    field("recurseIgnoredDirs", recurseIgnoredDirs);
    field("includeUntracked", includeUntracked);
    field("recurseUntrackedDirs", recurseUntrackedDirs);
    field("fastUntrackedDirs", fastUntrackedDirs);
    field("includeUnmodified", includeUnmodified);
    field("includeTypechange", includeTypechange);
    field("includeTypechangeTrees", includeTypechangeTrees);
    field("ignoreFilemode", ignoreFilemode);
    field("ignoreSubmodules", ignoreSubmodules);
    field("ignoreCase", ignoreCase);
    field("ignoreIndex", ignoreIndex);
    field("maxFiles", maxFiles);
    field("truncate", truncate);
    field("contextLines", contextLines);
    field("interhunkLines", interhunkLines);
    field("maxSize", maxSize);
    field("idAbbrev", idAbbrev);
    field("oldPrefix", oldPrefix);
    field("newPrefix", newPrefix);
    field("forceText", forceText);
    field("forceBinary", forceBinary);
    field("ignoreWhitespace", ignoreWhitespace);
    field("ignoreWhitespaceChange", ignoreWhitespaceChange);
    field("ignoreWhitespaceEol", ignoreWhitespaceEol);
    field("ignoreBlankLines", ignoreBlankLines);
    field("showUntrackedContent", showUntrackedContent);
    field("showBinary", showBinary);
    field("patience", patience);
    field("minimal", minimal);
    field("indentHeuristic", indentHeuristic);
  }
};

}  // namespace craggy
