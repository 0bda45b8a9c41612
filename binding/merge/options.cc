#include "merge/options.h"

#include <algorithm>

#include "config/config_values.h"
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

std::string lowered(std::string text) {
  for (char& letter : text)
    letter = static_cast<char>(letter >= 'A' && letter <= 'Z' ? letter | 32 : letter);
  return text;
}

template <class T, size_t N>
T configuredChoice(const Choice<T> (&choices)[N], const char* key, const std::string& name) {
  for (const Choice<T>& choice : choices) {
    if (name == choice.name) return choice.value;
  }
  fail(Code::Invalid, Category::Config, "unknown value '" + name + "' for " + key);
}

bool configuredRenames(Repo& repo) {
  const char* key = configString(repo, "merge.renames") ? "merge.renames" : "diff.renames";
  const std::string value = lowered(configString(repo, key).value_or(""));
  return value == "copy" || value == "copies" || configBool(repo, key).value_or(true);
}

uint64_t configuredRenameLimit(Repo& repo) {
  auto limit = configString(repo, "merge.renameLimit");
  if (!limit) limit = configString(repo, "diff.renameLimit");
  const int64_t number = std::strtol(limit.value_or("0").c_str(), nullptr, 10);
  return number > 0 ? number : kUsualRenameLimit;
}

FolderMoves configuredFolderMoves(Repo& repo) {
  const char* key = "merge.directoryRenames";
  try {
    const auto follows = configBool(repo, key);
    return !follows ? FolderMoves::conflict : *follows ? FolderMoves::follow : FolderMoves::ignore;
  } catch (const Error&) {
    return FolderMoves::conflict;  // That is what any other word means to git.
  }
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
  MergeSettings settings{
      .lines = lineMergeOptionsOf(options),
      .findsRenames =
          options.renames ? *options.renames : options.renameThreshold || configuredRenames(repo),
      .renameThreshold = options.renameThreshold.value_or(50),
      .renameLimit = options.targetLimit ? *options.targetLimit : configuredRenameLimit(repo),
      .folderMoves = configuredFolderMoves(repo),
      .renormalizes = options.renormalize ? *options.renormalize
                                          : configBool(repo, "merge.renormalize") == true,
      .usesOneHandle = options.usesOneHandle};
  settings.lines.style = configuredConflictStyle(repo);
  if (options.isForWorkTree && !options.diffAlgorithm) {
    const std::string name = lowered(configString(repo, "diff.algorithm").value_or("histogram"));
    settings.lines.algorithm = configuredChoice(kAlgorithms, "diff.algorithm", name);
  }
  return settings;
}

}  // namespace craggy
