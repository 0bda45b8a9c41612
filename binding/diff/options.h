// What a diff is asked for. lib/git/diff/options.ts documents each field.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace craggy {

constexpr size_t kMostDiffFiles = 1'000'000;

struct DiffOptions {
  /**
   * The `git diff` whose settings count, by the letters of its sides: "ab", "ci", "iw" or "cw".
   * Or "mail", for `git format-patch`. If it is empty, none counts, as in `git diff-tree`.
   */
  std::string sides;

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
  std::optional<bool> ignoreSubmodules;
  bool ignoreCase = false;
  bool ignoreIndex = false;
  size_t maxFiles = kMostDiffFiles;
  bool truncate = false;

  // Which lines, and how they are printed.
  std::optional<uint32_t> contextLines;
  std::optional<uint32_t> interhunkLines;
  std::optional<int64_t> maxSize;
  std::optional<size_t> idAbbrev;
  std::optional<std::string> oldPrefix;
  std::optional<std::string> newPrefix;
  bool forceText = false;
  bool forceBinary = false;
  bool ignoreWhitespace = false;
  bool ignoreWhitespaceChange = false;
  bool ignoreWhitespaceEol = false;
  bool ignoreBlankLines = false;
  bool showUntrackedContent = false;
  bool showBinary = false;
  std::optional<bool> patience;
  std::optional<bool> minimal;
  std::optional<bool> histogram;
  std::optional<bool> indentHeuristic;
  /** It does not count with `showBinary`, as for every patch that is made to be applied. */
  bool textconv = false;
  /** "plain" or "porcelain". */
  std::optional<std::string> wordDiff;
  std::optional<std::string> wordRegex;

  void describe(auto& field) {
    field("sides", sides);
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
    field("histogram", histogram);
    field("indentHeuristic", indentHeuristic);
    field("textconv", textconv);
    field("wordDiff", wordDiff);
    field("wordRegex", wordRegex);
  }
};

}  // namespace craggy
