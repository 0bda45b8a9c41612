// The lines of git's to-do list.
#pragma once

#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "format/oid.h"
#include "runtime/repo.h"

namespace craggy {

using TodoLines = std::deque<std::string>;

struct TodoStep {
  /** git's command, spelled out. */
  std::string action;
  std::optional<Oid> commit;
  /** `fixup -C`: the commit's message replaces that of the one which it joins. */
  bool takesMessage = false;
  /** For `update-ref`. */
  std::string ref;

  bool joins() const { return action == "squash" || action == "fixup"; }
};

/** A step as JavaScript has it. */
struct GivenStep {
  std::string action;
  std::optional<std::string> commit;
  std::optional<std::string> message;

  void describe(auto& field) {
    field("action", action);
    field("commit", commit);
    field("message", message);
  }
};

/** Without blank lines and comments. */
TodoLines todoLinesIn(Repo& repo, std::string_view text);
std::string textOfLines(const TodoLines& lines);

/** The command of a line, spelled out. */
std::string actionOfLine(std::string_view line);
/** GIT_EUNSUPPORTED, naming the command, if only git can take the step. */
TodoStep parseStep(Repo& repo, std::string_view line);
/** As a rebase writes it, by rebase.abbreviateCommands. */
std::string formatStep(Repo& repo, const TodoStep& step);

/** Whether the next step that does anything joins its commit to the one before. */
bool nextStepJoins(const TodoLines& todo);

/** Moves each `fixup!`, `squash!` and `amend!` commit behind the one that it names. */
std::vector<TodoStep> autosquashed(Repo& repo, std::vector<TodoStep> picks);

[[noreturn]] void failOnlyGit(const std::string& feature);

}  // namespace craggy
