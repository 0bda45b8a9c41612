// The folder `sequencer`, and the -X options that both kinds of state hold.
#include "commands/sequencer/state.h"
#include "config/config.h"
#include "config/values.h"
#include "format/lines.h"
#include "worktree/head.h"

namespace craggy {
namespace {

constexpr std::pair<std::string_view, bool SequenceRules::*> kPickSwitches[] = {
    {"allow-empty", &SequenceRules::allowEmpty},
    {"signoff", &SequenceRules::signoff},
    {"record-origin", &SequenceRules::recordOrigin},
    {"allow-ff", &SequenceRules::fastForward}};

constexpr std::pair<std::string_view, bool MergeOptions::*> kSpaceFlags[] = {
    {"ignore-all-space", &MergeOptions::ignoreAllSpace},
    {"ignore-space-change", &MergeOptions::ignoreSpaceChange},
    {"ignore-space-at-eol", &MergeOptions::ignoreSpaceAtEol},
    {"ignore-cr-at-eol", &MergeOptions::ignoreCrAtEol}};

void takePickOption(Repo& repo, SequenceRules& rules, const std::string& name,
                    const std::string& value) {
  const bool isOn = parseBoolean(value) == true;
  for (const auto& [known, rule] : kPickSwitches) {
    if (name == known) return void(rules.*rule = isOn);
  }
  if (name == "no-commit") {
    rules.commit = !isOn;
  } else if (name == "drop-redundant-commits" || name == "keep-redundant-commits") {
    if (isOn) rules.empty = name.substr(0, 4);
  } else if (name == "mainline") {
    rules.mainline = std::max<int64_t>(0, parseInteger(value).value_or(0));
  } else if (name == "strategy-option") {
    rules.mergeFlags.push_back(value);
  } else if (name == "allow-rerere-auto") {
    rules.stagesResolutions = isOn;
  } else if (name == "gpg-sign" && value.empty()) {
    rules.signs = true;
  } else if (name != "edit" && name != "allow-empty-message" &&
             !(name == "strategy" && (value == "ort" || value == "recursive")) &&
             !(name == "default-msg-cleanup" && value == configString(repo, "commit.cleanup"))) {
    failOnlyGit("the option '" + name + " = " + value + "'");
  }
}

bool takeMergeOption(MergeOptions& options, std::string_view flag) {
  for (const auto& [known, option] : kSpaceFlags) {
    if (flag == known) return options.*option = true;
  }
  if (flag == "ours" || flag == "theirs") {
    options.favor = flag;
  } else if (flag == "patience" || flag == "histogram" || takePrefix(flag, "diff-algorithm=")) {
    options.diffAlgorithm = flag == "default" ? "myers" : flag;
  } else if (flag == "renormalize" || flag == "no-renormalize") {
    options.renormalize = flag == "renormalize";
  } else if (flag == "find-renames" || flag == "no-renames") {
    options.renames = flag == "find-renames";
  } else if (takePrefix(flag, "find-renames=") || takePrefix(flag, "rename-threshold=")) {
    // Without a percent sign, the digits are those after a decimal point.
    const auto percent =
        flag.ends_with('%') || flag.size() == 2 ? parseInteger(trimmed(flag, "%")) : std::nullopt;
    if (!percent || *percent < 1 || *percent > 100) return false;
    options.renames = true;
    options.renameThreshold = *percent;
  } else if (flag == "subtree" || takePrefix(flag, "subtree=")) {
    options.subtree = flag == "subtree" ? "" : flag;
  } else {
    return false;
  }
  return true;
}

}  // namespace

MergeOptions mergeOptionsOfFlags(const std::vector<std::string>& flags) {
  MergeOptions options;
  options.isForWorkTree = true;
  for (std::string_view flag : flags) {
    takePrefix(flag, "--");
    if (!takeMergeOption(options, flag)) failOnlyGit("the option -X" + std::string(flag));
  }
  return options;
}

std::optional<SequenceState> readPicksState(Repo& repo) {
  const auto read = [&](const char* name) {
    return platform::readFile(statePath(repo, std::string(kPicksFolder) + "/" + name)).value_or("");
  };
  SequenceState state{.rules = {.empty = "stop", .allowEmpty = false, .fastForward = false},
                      .todo = todoLinesIn(repo, read("todo"))};
  if (state.todo.empty()) return std::nullopt;
  state.command = actionOfLine(state.todo.front()) == "revert" ? "revert" : "cherry-pick";
  state.takeLine();
  state.rules.reference = configBool(repo, "revert.reference") == true;
  for (const std::string& line : todoLinesIn(repo, read("opts"))) {
    if (line.starts_with('[')) continue;
    std::string_view value = line;
    const std::string name(trimmed(takeUntil(value, '=')));
    takePickOption(repo, state.rules, name, std::string(trimmed(value, " \t\"")));
  }
  return state;
}

void foundPicks(const SequenceState& state, Landing& landing) {
  const SequenceRules& rules = state.rules;
  std::string options;
  const auto add = [&](std::string_view name, const std::string& value) {
    options.append("\t").append(name).append(" = " + value + "\n");
  };
  if (!rules.commit) add("no-commit", "true");
  if (state.command == "revert") add("edit", "false");
  for (const auto& [name, rule] : kPickSwitches) {
    if (rules.*rule) add(name, "true");
  }
  if (rules.empty != "stop") add(rules.empty + "-redundant-commits", "true");
  if (rules.mainline > 0) add("mainline", std::to_string(rules.mainline));
  if (rules.signs) add("gpg-sign", "");
  for (const std::string& flag : rules.mergeFlags) add("strategy-option", '"' + flag + '"');
  const std::string head = hex(state.originalHead) + "\n";
  landing.founding = {{"head", head},
                      {"abort-safety", head},
                      {"todo", textOfLines(state.done) + textOfLines(state.todo)}};
  if (!options.empty()) landing.founding["opts"] = "[options]\n" + options;
}

void describePicks(const SequenceState& state, const Oid& tip, Landing& landing) {
  landing.folder = kPicksFolder;
  const bool isOver =
      state.todo.empty() && (!state.open || (!state.rules.commit && !landing.stops));
  if (!state.isInSeries) {
    landing.removesFolder = isOver || state.isSingle;
    landing.put("todo", state.done.back() + "\n" + textOfLines(state.todo));
  }
  landing.put("abort-safety", hex(tip) + "\n");
  landing.files["MERGE_MSG"] = std::nullopt;
  // Without commits, the changes pile upon those of a pick that still waits for its own.
  if (state.rules.commit) {
    landing.stateRefs["CHERRY_PICK_HEAD"] = landing.stateRefs["REVERT_HEAD"] = std::nullopt;
  }
  if (!state.open) return;
  landing.files["MERGE_MSG"] = state.open->message;
  if (state.command == "revert") {
    // As in git, one that changes nothing leaves no mark.
    if (!state.open->isEmpty) landing.stateRefs["REVERT_HEAD"] = state.open->commit;
  } else if (state.rules.commit) {
    landing.stateRefs["CHERRY_PICK_HEAD"] = state.open->commit;
  }
}

}  // namespace craggy
