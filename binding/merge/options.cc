#include "merge/options.h"

#include "config/config.h"
#include "config/values.h"
#include "format/glob.h"
#include "runtime/choice.h"

namespace craggy {
namespace {

constexpr uint64_t kUsualRenameLimit = 7000;

constexpr Choice<Favor> kFavors[] = {{"normal", Favor::none},
                                     {"ours", Favor::ours},
                                     {"theirs", Favor::theirs},
                                     {"union", Favor::both}};
constexpr Choice<DiffAlgorithm> kAlgorithms[] = {{"myers", DiffAlgorithm::myers},
                                                 {"default", DiffAlgorithm::myers},
                                                 {"minimal", DiffAlgorithm::minimal},
                                                 {"patience", DiffAlgorithm::patience},
                                                 {"histogram", DiffAlgorithm::histogram}};
constexpr Choice<ConflictStyle> kConfiguredStyles[] = {{"merge", ConflictStyle::merge},
                                                       {"diff3", ConflictStyle::diff3},
                                                       {"zdiff3", ConflictStyle::zdiff3}};

template <class T, size_t N>
T configuredChoice(const Choice<T> (&choices)[N], const char* key, const std::string& name) {
  for (const Choice<T>& choice : choices) {
    if (name == choice.name) return choice.value;
  }
  fail(Code::Invalid, Category::Config, "unknown value '" + name + "' for " + key);
}

bool configuredRenames(Repo& repo) {
  const ConfigEntry* entry = configOf(repo).find("merge.renames");
  if (!entry) entry = configOf(repo).find("diff.renames");
  const std::string value = foldCase(entry ? entry->value.value_or("") : "");
  return !entry || value == "copy" || value == "copies" || booleanOf(*entry);
}

uint64_t configuredRenameLimit(Repo& repo) {
  auto limit = configInteger(repo, "merge.renameLimit");
  if (!limit) limit = configInteger(repo, "diff.renameLimit");
  return limit.value_or(0) > 0 ? std::min<int64_t>(limit.value_or(0), INT32_MAX)
                               : kUsualRenameLimit;
}

/** To git, any other word than true or false means "conflict". */
FolderMoves configuredFolderMoves(Repo& repo) {
  const auto follows =
      parseBoolean(configString(repo, "merge.directoryRenames").value_or("conflict"));
  return !follows ? FolderMoves::conflict : *follows ? FolderMoves::follow : FolderMoves::ignore;
}

}  // namespace

ConflictStyle configuredConflictStyle(Repo& repo) {
  const char* key = "merge.conflictStyle";
  return configuredChoice(kConfiguredStyles, key, configString(repo, key).value_or("merge"));
}

LineMergeOptions lineMergeOptionsOf(const LineOptions& options) {
  return {.favor = choose(kFavors, options.favor),
          .algorithm = choose(kAlgorithms, options.diffAlgorithm.value_or("histogram")),
          .ignoredSpace = options.ignoreAllSpace      ? IgnoredSpace::all
                          : options.ignoreSpaceChange ? IgnoredSpace::change
                          : options.ignoreSpaceAtEol  ? IgnoredSpace::atEol
                          : options.ignoreCrAtEol     ? IgnoredSpace::crAtEol
                                                      : IgnoredSpace::none};
}

MergeSettings mergeSettingsOf(Repo& repo, const MergeOptions& options) {
  checkHasValue(repo, "merge.default");
  MergeSettings settings{
      .lines = lineMergeOptionsOf(options),
      .findsRenames =
          options.renames ? *options.renames : options.renameThreshold || configuredRenames(repo),
      .renameThreshold = options.renameThreshold.value_or(50),
      .renameLimit = options.targetLimit ? *options.targetLimit : configuredRenameLimit(repo),
      .folderMoves = options.followsFolders ? configuredFolderMoves(repo) : FolderMoves::ignore,
      .renormalizes = options.renormalize ? *options.renormalize
                                          : configBool(repo, "merge.renormalize") == true,
      .usesOneHandle = options.usesOneHandle};
  settings.lines.style = configuredConflictStyle(repo);
  if (options.isForWorkTree && !options.diffAlgorithm) {
    settings.lines.algorithm = configuredAlgorithm(repo).value_or(DiffAlgorithm::histogram);
  }
  return settings;
}

}  // namespace craggy
