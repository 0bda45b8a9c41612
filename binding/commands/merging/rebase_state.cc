#include "commands/merging/rebase_state.h"

#include "commands/merging/applying.h"
#include "format/commit_format.h"
#include "format/lines.h"
#include "platform/folder.h"
#include "refs/revisions.h"
#include "refs/state_refs.h"
#include "worktree/head.h"

namespace craggy {
namespace {

std::string inState(const char* name) {
  return std::string("rebase-merge/") + name;
}

void save(Repo& repo, const char* name, const std::string& content) {
  writeStateFile(repo, inState(name), content);
}

std::vector<std::string> readLines(Repo& repo, const char* name) {
  const std::string content = platform::readFile(statePath(repo, inState(name))).value_or("");
  std::vector<std::string> lines;
  for (std::string_view rest = content; !rest.empty();) {
    const std::string_view line = trimmed(takeLine(rest));
    if (!line.empty() && !line.starts_with('#') && line != "noop") lines.emplace_back(line);
  }
  return lines;
}

std::string readLine(Repo& repo, const char* name) {
  auto lines = readLines(repo, name);
  if (!lines.empty()) return std::move(lines.front());
  fail(Code::Invalid, Category::Rebase,
       "'" + statePath(repo, inState(name)) + "' is missing; `git rebase --quit` ends this rebase");
}

std::string joined(const std::vector<std::string>& lines) {
  std::string text;
  for (const std::string& line : lines) text.append(line).append("\n");
  return text;
}

[[noreturn]] void failOnlyGit(const std::string& feature) {
  fail(Code::Unsupported, Category::Rebase,
       "this rebase uses " + feature + "; go on with `git rebase --continue` or `--abort`");
}

std::string assignment(const char* variable, std::string_view value) {
  std::string text = std::string(variable) + "='";
  for (const char c : value) {
    text += c == '\'' || c == '!' ? std::string{'\'', '\\', c, '\''} : std::string{c};
  }
  return text + "'\n";
}

/** From which git takes the author when it commits the step. */
std::string authorScript(Repo& repo, const Oid& commit) {
  const Object object = readObject(repo, commit, ObjectType::Commit);
  std::string_view headers = parseCommit(object).rest;
  std::string_view author;
  while (const auto field = takeHeaderField(headers)) {
    if (field->name == "author") author = field->value;
  }
  const std::string_view name = trimmed(takeUntil(author, '<'));
  const std::string_view email = takeUntil(author, '>');
  return assignment("GIT_AUTHOR_NAME", name) + assignment("GIT_AUTHOR_EMAIL", email) +
         assignment("GIT_AUTHOR_DATE", "@" + std::string(trimmed(author)));
}

void removeStep(Repo& repo) {
  for (const char* name : {"stopped-sha", "message", "author-script", "patch"}) {
    platform::removePath(statePath(repo, inState(name)));
  }
  removeStateRefs(repo, {"REBASE_HEAD"});
  clearMergeState(repo);
}

}  // namespace

bool isRebasing(Repo& repo) {
  return hasStateFile(repo, "rebase-merge") || hasStateFile(repo, "rebase-apply");
}

void createRebaseState(Repo& repo, const RebaseState& state, bool quiet) {
  platform::makeParents(statePath(repo, inState("onto")));
  save(repo, "head-name", state.branch.value_or("detached HEAD") + "\n");
  save(repo, "onto", hex(state.onto) + "\n");
  save(repo, "orig-head", hex(state.originalHead) + "\n");
  save(repo, "interactive", "");
  save(repo, "drop_redundant_commits", "");
  if (state.signs) save(repo, "gpg_sign_opt", "-S\n");
  if (quiet) save(repo, "quiet", "");
  if (state.autostash) {
    save(repo, "autostash", hex(*state.autostash) + "\n");
    removeStateRefs(repo, {"MERGE_AUTOSTASH"});
  }
  saveRebaseProgress(repo, state);
  setStateRef(repo, "ORIG_HEAD", state.originalHead);
}

std::optional<RebaseState> readRebaseState(Repo& repo) {
  if (hasStateFile(repo, "rebase-apply")) failOnlyGit("the apply backend");
  if (!hasStateFile(repo, "rebase-merge")) return std::nullopt;
  for (const char* name :
       {"amend", "current-fixups", "squash-onto", "signoff", "cdate_is_adate", "ignore_date"}) {
    if (hasStateFile(repo, inState(name))) failOnlyGit(std::string("'") + name + "'");
  }
  if (!readLines(repo, "strategy_opts").empty()) failOnlyGit("git's -X options");
  for (const std::string& name : readLines(repo, "strategy")) {
    if (name != "ort" && name != "recursive") failOnlyGit("the strategy '" + name + "'");
  }
  const std::vector<std::string> signing = readLines(repo, "gpg_sign_opt");
  if (!signing.empty() && signing.front() != "-S") failOnlyGit("a signing key of its own");
  RebaseState state{.originalHead = resolveCommit(repo, readLine(repo, "orig-head")),
                    .onto = resolveCommit(repo, readLine(repo, "onto")),
                    .signs = !signing.empty(),
                    .done = readLines(repo, "done"),
                    .todo = readLines(repo, "git-rebase-todo")};
  const std::string head = readLine(repo, "head-name");
  if (head.starts_with("refs/")) state.branch = head;
  for (const std::string& line : readLines(repo, "stopped-sha"))
    state.current = resolveCommit(repo, line);
  for (const std::string& line : readLines(repo, "rewritten-list")) {
    std::string_view rest = line;
    const auto from = parseOid(takeUntil(rest, ' '));
    const auto to = parseOid(rest);
    if (from && to) state.rewritten.emplace_back(*from, *to);
  }
  for (const std::string& line : readLines(repo, "autostash")) state.autostash = parseOid(line);
  const std::vector<std::string> followers = readLines(repo, "update-refs");
  for (size_t at = 0; at + 2 < followers.size(); at += 3) {
    const auto from = parseOid(followers[at + 1]);
    const auto to = parseOid(followers[at + 2]);
    if (from && to) state.followers[followers[at]] = {*from, *to};
  }
  return state;
}

void saveRebaseProgress(Repo& repo, const RebaseState& state) {
  save(repo, "git-rebase-todo", joined(state.todo));
  save(repo, "done", joined(state.done));
  save(repo, "msgnum", std::to_string(state.done.size()) + "\n");
  save(repo, "end", std::to_string(state.done.size() + state.todo.size()) + "\n");
  std::string rewritten;
  for (const auto& [from, to] : state.rewritten) rewritten += hex(from) + " " + hex(to) + "\n";
  if (!rewritten.empty()) save(repo, "rewritten-list", rewritten);
  std::vector<std::string> followers;
  for (const auto& [name, move] : state.followers) {
    followers.insert(followers.end(), {name, hex(move.first), hex(move.second)});
  }
  if (!followers.empty()) save(repo, "update-refs", joined(followers));
  if (!state.current) return removeStep(repo);

  const std::string message = messageWithConflicts(repo, changeOf(repo, *state.current, 0).message);
  save(repo, "message", message);
  save(repo, "author-script", authorScript(repo, *state.current));
  save(repo, "stopped-sha", hex(*state.current) + "\n");
  writeStateFile(repo, "MERGE_MSG", message);
  setStateRef(repo, "REBASE_HEAD", *state.current);
}

void removeRebaseState(Repo& repo) {
  removeStep(repo);
  platform::removeTree(statePath(repo, "rebase-merge"));
}

Oid pickedBy(Repo& repo, std::string_view line) {
  const std::string command(takeUntil(line, ' '));
  if (command != "pick" && command != "p") failOnlyGit("the command '" + command + "'");
  line = trimmed(line);
  return resolveCommit(repo, takeUntil(line, ' '));
}

}  // namespace craggy
