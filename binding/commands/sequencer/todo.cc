#include "commands/sequencer/todo.h"

#include <algorithm>
#include <map>

#include "commands/messages.h"
#include "config/config.h"
#include "format/lines.h"
#include "refs/revisions.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

constexpr std::pair<std::string_view, std::string_view> kShortActions[] = {
    {"p", "pick"},  {"r", "reword"}, {"e", "edit"},  {"s", "squash"},
    {"f", "fixup"}, {"d", "drop"},   {"b", "break"}, {"u", "update-ref"},
    {"x", "exec"},  {"l", "label"},  {"t", "reset"}, {"m", "merge"}};
constexpr std::string_view kActionsOnCommits[] = {"pick",  "reword", "edit",  "squash",
                                                  "fixup", "drop",   "revert"};

std::string_view takeTodoWord(std::string_view& line) {
  line = trimmed(line);
  const std::string_view word = line.substr(0, line.find_first_of(" \t"));
  line.remove_prefix(word.size());
  return word;
}

bool takeSquashMark(std::string_view& subject) {
  if (!takePrefix(subject, "fixup! ") && !takePrefix(subject, "squash! ") &&
      !takePrefix(subject, "amend! ")) {
    return false;
  }
  subject = trimmed(subject);
  return true;
}

/** Among the commits before it: by a whole subject, by a revision, or by a subject's start. */
std::optional<size_t> findSquashTarget(Repo& repo, std::string_view name,
                                       const std::vector<std::string>& subjects,
                                       const std::vector<TodoStep>& picks) {
  const auto exact = std::ranges::find(subjects, name);
  if (exact != subjects.end()) return exact - subjects.begin();
  if (name.find(' ') == name.npos) {
    try {
      const size_t at =
          std::ranges::find(picks, resolveCommit(repo, name), &TodoStep::commit) - picks.begin();
      if (at < subjects.size()) return at;
    } catch (const Error&) {
      checkCancelled();  // Else it is only a word.
    }
  }
  for (size_t at = 0; at < subjects.size(); at++) {
    if (subjects[at].starts_with(name)) return at;
  }
  return std::nullopt;
}

}  // namespace

void failOnlyGit(const std::string& feature) {
  fail(Code::Unsupported, Category::Rebase,
       "what is under way uses " + feature + "; go on with git's `--continue`, or abort");
}

TodoLines todoLinesIn(Repo& repo, std::string_view text) {
  const std::string comment = commentPrefix(repo);
  TodoLines lines;
  while (!text.empty()) {
    const std::string_view line = trimmed(takeLine(text));
    if (line.empty() || line.starts_with('#') || line.starts_with(comment)) continue;
    if (line != "noop") lines.emplace_back(line);
  }
  return lines;
}

std::string textOfLines(const TodoLines& lines) {
  std::string text;
  for (const std::string& line : lines) text.append(line) += '\n';
  return text;
}

std::string actionOfLine(std::string_view line) {
  const std::string_view word = takeTodoWord(line);
  for (const auto& [letter, action] : kShortActions) {
    if (word == letter) return std::string(action);
  }
  return std::string(word);
}

TodoStep parseStep(Repo& repo, std::string_view line) {
  TodoStep step{actionOfLine(line)};
  takeTodoWord(line);
  std::string_view word = takeTodoWord(line);
  if (step.action == "update-ref") {
    step.ref = word;
  } else if (std::ranges::count(kActionsOnCommits, step.action) > 0) {
    step.takesMessage = step.action == "fixup" && (word == "-C" || word == "-c");
    step.commit = resolveCommit(repo, step.takesMessage ? takeTodoWord(line) : word);
  } else if (step.action != "break") {
    failOnlyGit("the command '" + step.action + "'");
  }
  return step;
}

std::string formatStep(Repo& repo, const TodoStep& step) {
  std::string line = step.action;
  if (configBool(repo, "rebase.abbreviateCommands") == true) line.resize(1);
  if (step.takesMessage) line += " -C";
  if (!step.commit) return step.ref.empty() ? line : line + " " + step.ref;
  return line + " " + hex(*step.commit) + " # " + summaryOf(readObject(repo, *step.commit));
}

bool nextStepJoins(const TodoLines& todo) {
  for (const std::string& line : todo) {
    const TodoStep step{actionOfLine(line)};
    if (step.action != "drop") return step.joins();
  }
  return false;
}

std::vector<TodoStep> autosquashed(Repo& repo, std::vector<TodoStep> picks) {
  std::vector<std::string> subjects;
  std::vector<std::vector<size_t>> joiners(picks.size());
  std::vector<size_t> waiting;
  for (size_t at = 0; at < picks.size(); at++) {
    checkCancelled();
    std::string subject = summaryOf(readObject(repo, picks[at].commit.value_or(Oid{})));
    std::string_view name = subject;
    while (takeSquashMark(name)) continue;
    const auto target =
        name == subject ? std::nullopt : findSquashTarget(repo, name, subjects, picks);
    (target ? joiners[*target] : waiting).push_back(at);
    if (target) {
      picks[at].action = subject.starts_with("squash") ? "squash" : "fixup";
      picks[at].takesMessage = subject.starts_with("amend");
    }
    subjects.push_back(std::move(subject));
  }
  std::vector<TodoStep> steps;
  for (std::ranges::reverse(waiting); !waiting.empty();) {
    const size_t at = waiting.back();
    waiting.pop_back();
    steps.push_back(std::move(picks[at]));
    waiting.insert(waiting.end(), joiners[at].rbegin(), joiners[at].rend());
  }
  return steps;
}

}  // namespace craggy
