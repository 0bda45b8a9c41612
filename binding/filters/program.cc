#include "filters/program.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "config/variables.h"
#include "format/lines.h"
#include "platform/platform.h"
#include "runtime/finishing.h"

namespace craggy {
namespace {

constexpr size_t kLongestComplaint = 4096;

/** A process that git started has variables for a repository that may be another. */
std::vector<std::string> environmentFor(const std::string& gitDir) {
  constexpr std::string_view kDropped[] = {"GIT_DIR",
                                           "GIT_COMMON_DIR",
                                           "GIT_WORK_TREE",
                                           "GIT_INDEX_FILE",
                                           "GIT_PREFIX",
                                           "GIT_QUARANTINE_PATH",
                                           "GIT_OBJECT_DIRECTORY",
                                           "GIT_ALTERNATE_OBJECT_DIRECTORIES",
                                           "GIT_TERMINAL_PROMPT"};
  std::vector<std::string> variables{"GIT_TERMINAL_PROMPT=0"};
  if (!gitDir.empty()) variables.push_back("GIT_DIR=" + gitDir);
  for (const std::string& each : inheritedVariables()) {
    std::string_view text = each;
    if (std::ranges::count(kDropped, takeUntil(text, '=')) == 0) variables.push_back(each);
  }
  return variables;
}

}  // namespace

ProgramPlace programPlaceOf(Repo& repo) {
  const std::string folder = repo.workTree().value_or(repo.gitDir());
  return {folder, platform::stampOf(folder + ".git").exists() ? "" : repo.gitDir()};
}

std::string quotedForShell(std::string_view text) {
  std::string word = "'";
  for (const char c : text) word += c == '\'' ? "'\\''" : std::string(1, c);
  return word + '\'';
}

std::string withPlaceholders(std::string_view command, const std::map<char, std::string>& words) {
  std::string line;
  while (!command.empty()) {
    const auto word =
        command.size() > 1 && command[0] == '%' ? words.find(command[1]) : words.end();
    if (word == words.end()) {
      line += command[0];
      command.remove_prefix(command.starts_with("%%") ? 2 : 1);
      continue;
    }
    line += word->second;
    command.remove_prefix(2);
  }
  return line;
}

FilterProgram::FilterProgram(const std::string& line, const std::string& folder,
                             const std::string& gitDir)
    : child_(line, folder, environmentFor(gitDir)) {}

void FilterProgram::pump(std::string_view& unsent) {
  checkAborted();
  const bool wasReady = child_.exchange(unsent, received_, complaints_);
  complaints_.erase(0, complaints_.size() - std::min(complaints_.size(), kLongestComplaint));
  if (wasReady || !child_.hasEnded()) return;
  // A daemon that it started may keep the pipes open for good.
  child_.closeInput();
  if (!child_.readOutput(received_)) child_.closeOutput();
}

bool FilterProgram::write(std::string_view data) {
  while (!data.empty() && child_.takesInput()) pump(data);
  return data.empty();
}

std::string FilterProgram::read(size_t size) {
  std::string_view nothing;
  while (received_.size() - taken_ < size && child_.givesOutput()) pump(nothing);
  std::string data = received_.substr(taken_, size);
  taken_ += data.size();
  if (taken_ > received_.size() / 2) received_.erase(0, std::exchange(taken_, 0));
  return data;
}

int FilterProgram::finish(std::string& output) {
  child_.closeInput();
  std::string_view nothing;
  while (child_.givesOutput() || !child_.hasEnded()) pump(nothing);
  output = std::move(received_);
  return child_.exitStatus();
}

std::string FilterProgram::takeComplaints() {
  child_.readErrors(complaints_);
  return std::string(trimmed(std::exchange(complaints_, {})));
}

}  // namespace craggy
