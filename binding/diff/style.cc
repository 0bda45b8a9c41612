#include "diff/style.h"

#include <algorithm>
#include <map>

#include "config/config.h"
#include "config/values.h"
#include "config/variables.h"
#include "format/file_traits.h"
#include "format/glob.h"
#include "format/lines.h"
#include "odb/short_ids.h"
#include "paths/rule_files.h"
#include "repository/submodules.h"

namespace craggy {
namespace {

/** xdiff adds these up in 32 bits. */
constexpr int64_t kMostContext = 1 << 28;

uint32_t configuredLines(Repo& repo, const char* key, uint32_t otherwise) {
  const ConfigEntry* entry = configOf(repo).find(key);
  if (!entry) return otherwise;
  if (integerOf(*entry) < 0) failValue(*entry, "0 or more");
  return std::min(integerOf(*entry), kMostContext);
}

void readPrefixes(Repo& repo, const std::string& sides, PatchStyle& style) {
  const bool isMail = sides == "mail";
  if (configBool(repo, isMail ? "format.noprefix" : "diff.noPrefix") == true) {
    style.oldPrefix = style.newPrefix = "";
  } else if (configBool(repo, "diff.mnemonicPrefix") != true) {
    style.oldPrefix = configString(repo, "diff.srcPrefix").value_or("a/");
    style.newPrefix = configString(repo, "diff.dstPrefix").value_or("b/");
  } else if (!isMail) {
    style.oldPrefix[0] = sides[0];
    style.newPrefix[0] = sides[1];
  }
}

std::optional<uint32_t> contextOfVariable() {
  const std::string variable = givenVariable("GIT_DIFF_OPTS").value_or("");
  std::string_view count = variable;
  if (!takePrefix(count, "--unified=") && !takePrefix(count, "-u")) return std::nullopt;
  return std::clamp<int64_t>(parseInteger(count).value_or(0), 0, kMostContext);
}

void readSettings(Repo& repo, const std::string& sides, PatchStyle& style) {
  readPrefixes(repo, sides, style);
  style.contextLines = contextOfVariable().value_or(configuredLines(repo, "diff.context", 3));
  style.interhunkLines = configuredLines(repo, "diff.interHunkContext", 0);
  style.algorithm = configuredAlgorithm(repo).value_or(DiffAlgorithm::myers);
  style.yieldsToDriver = true;
  style.indentHeuristic = configBool(repo, "diff.indentHeuristic").value_or(true);
  style.leavesEmptyLinesBare = configBool(repo, "diff.suppressBlankEmpty").value_or(false);
  style.largestText =
      std::min(configInteger(repo, "core.bigFileThreshold").value_or(INT64_MAX), style.largestText);
}

/** The first of the patterns that matches the path or a folder above it. */
size_t rankOf(const std::vector<std::string_view>& patterns, std::string_view path) {
  const auto takes = [&](std::string_view pattern) {
    for (size_t end = path.size(); end != path.npos && end > 0; end = path.rfind('/', end - 1)) {
      if (matchesGlob(pattern, path.substr(0, end), {.stopsAtSlash = false})) return true;
    }
    return false;
  };
  return std::ranges::find_if(patterns, takes) - patterns.begin();
}

void orderByFile(Repo& repo, Deltas& deltas) {
  const auto path = configPath(repo, "diff.orderFile");
  if (!path || deltas.empty()) return;
  const std::string text = readNamedFile(repo, "diff.orderFile", *path);
  std::vector<std::string_view> patterns;
  for (std::string_view rest = text; !rest.empty();) {
    const std::string_view line = takeLine(rest);
    if (!line.empty() && line[0] != '#') patterns.push_back(line);
  }
  std::multimap<size_t, Delta> ranked;
  for (Delta& delta : std::exchange(deltas, {})) {
    const size_t rank = rankOf(patterns, delta.newFile.path);
    ranked.emplace(rank, std::move(delta));
  }
  for (auto& [rank, delta] : ranked) deltas.push_back(std::move(delta));
}

}  // namespace

PatchStyle patchStyleOf(Repo* repo, const DiffOptions& options, bool onlyCounts) {
  PatchStyle style{.onlyCounts = onlyCounts};
  if (repo && !onlyCounts) {
    if (!options.idAbbrev) style.idDigits = configuredIdLength(*repo);
    style.escapesHighBytes = configBool(*repo, "core.quotePath").value_or(true);
  }
  if (repo && !options.sides.empty()) readSettings(*repo, options.sides, style);
  style.idDigits = options.idAbbrev.value_or(style.idDigits);
  style.oldPrefix = options.oldPrefix.value_or(style.oldPrefix);
  style.newPrefix = options.newPrefix.value_or(style.newPrefix);
  style.contextLines = options.contextLines.value_or(style.contextLines);
  style.interhunkLines = options.interhunkLines.value_or(style.interhunkLines);
  style.indentHeuristic = options.indentHeuristic.value_or(style.indentHeuristic);
  style.largestText = options.maxSize.value_or(style.largestText);
  if (options.histogram.has_value() || options.patience.has_value() ||
      options.minimal.has_value()) {
    style.yieldsToDriver = false;
    style.algorithm = options.histogram == true  ? DiffAlgorithm::histogram
                      : options.patience == true ? DiffAlgorithm::patience
                      : options.minimal == true  ? DiffAlgorithm::minimal
                                                 : DiffAlgorithm::myers;
  }
  return style;
}

void selectAsConfigured(Repo& repo, Deltas& deltas, const DiffOptions& options) {
  if (options.sides.empty()) return;
  const bool mayHide = !options.ignoreSubmodules.has_value() && options.sides != "mail";
  std::optional<Gitmodules> listed;
  std::erase_if(deltas, [&](const Delta& delta) {
    const auto isOther = [](const DeltaFile& file) {
      return file.exists() && file.mode != kModeSubmodule;
    };
    if (!mayHide || isOther(delta.oldFile) || isOther(delta.newFile)) return false;
    if (!listed) listed.emplace(repo);
    return listed->ignoreRuleAt(delta.newFile.path) == SubmoduleIgnore::all;
  });
  orderByFile(repo, deltas);
}

}  // namespace craggy
