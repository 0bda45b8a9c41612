#include "commands/merging/merge_rules.h"

#include <algorithm>

#include "config/config.h"
#include "config/known_settings.h"
#include "config/values.h"
#include "format/lines.h"
#include "platform/error.h"

namespace craggy {
namespace {

constexpr size_t kUsualLogLength = 20;

/** They are about git's terminal and editor, or ask for what happens anyway. */
constexpr std::string_view kIdleMergeFlags[] = {"",
                                                "-n",
                                                "-q",
                                                "-v",
                                                "-e",
                                                "--stat",
                                                "--no-stat",
                                                "--summary",
                                                "--no-summary",
                                                "--compact-summary",
                                                "--quiet",
                                                "--verbose",
                                                "--progress",
                                                "--no-progress",
                                                "--edit",
                                                "--no-edit",
                                                "--no-signoff",
                                                "--verify",
                                                "--no-verify-signatures",
                                                "--overwrite-ignore",
                                                "--strategy=ort",
                                                "--strategy=recursive"};

size_t logLengthOf(const ConfigEntry& entry) {
  const auto count = entry.value ? parseInteger(*entry.value) : std::nullopt;
  if (count && *count < 0) failValue(entry, "a boolean, or a count");
  return count ? *count : booleanOf(entry) ? kUsualLogLength : 0;
}

bool takeMergeFlag(BranchMergeRules& rules, std::string_view flag) {
  if (flag == "--ff" || flag == "--no-ff" || flag == "--ff-only") {
    rules.fastForward = flag == "--ff" ? "allow" : flag == "--no-ff" ? "never" : "only";
  } else if (flag == "--log" || flag == "--no-log") {
    rules.logLength = flag == "--log" ? kUsualLogLength : 0;
  } else if (takePrefix(flag, "--log=")) {
    const int64_t count = parseInteger(flag).value_or(-1);
    rules.logLength = count;
    return count >= 0;
  } else if (flag == "--commit" || flag == "--no-commit") {
    rules.commits = flag == "--commit";
  } else if (flag == "--squash" || flag == "--no-squash") {
    rules.squashes = flag == "--squash";
  } else if (flag == "--autostash" || flag == "--no-autostash") {
    rules.autostashes = flag == "--autostash";
  } else if (flag == "--allow-unrelated-histories") {
    rules.allowsUnrelated = true;
  } else {
    return std::ranges::count(kIdleMergeFlags, flag) > 0;
  }
  return true;
}

}  // namespace

BranchMergeRules mergeRulesFor(Repo& repo, const std::string& branch) {
  refuseSettings(repo, "merge");
  BranchMergeRules rules{.autostashes = configBool(repo, "merge.autoStash") == true};
  for (const ConfigEntry& entry : configOf(repo).entries) {
    if (entry.name == "merge.log" || entry.name == "merge.summary") {
      rules.logLength = logLengthOf(entry);
    } else if (entry.name == "merge.ff") {
      // git passes over a value that it does not know.
      const auto allows = entry.value ? parseBoolean(*entry.value) : true;
      if (allows) rules.fastForward = *allows ? "allow" : "never";
      if (entry.value == "only") rules.fastForward = "only";
    }
  }
  const std::string key = "branch." + branch + ".mergeOptions";
  const std::string flags = configString(repo, key).value_or("");
  for (std::string_view rest = flags; !rest.empty();) {
    const std::string_view flag = trimmed(takeUntil(rest, ' '), "\t'\"");
    if (takeMergeFlag(rules, flag)) continue;
    fail(Code::Unsupported, Category::Config,
         key + " is set, and craggy cannot obey it: only git knows " + std::string(flag));
  }
  return rules;
}

}  // namespace craggy
