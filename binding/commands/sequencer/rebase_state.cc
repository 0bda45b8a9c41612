// The folder `rebase-merge`.
#include "commands/sequencer/state.h"
#include "format/glob.h"
#include "format/lines.h"
#include "refs/revisions.h"
#include "worktree/head.h"

namespace craggy {
namespace {

/** The rest of the name is a commit's id. git, which does not read these, opens its editor. */
constexpr std::string_view kGivenMessage = "craggy-message-v1-";

class RebaseFiles {
 public:
  RebaseFiles(Repo& repo, const std::string& folder) : path_(statePath(repo, folder + "/")) {}

  std::vector<std::string> names() const { return platform::listDirectory(path_); }
  std::optional<std::string> text(const std::string& name) const {
    return platform::readFile(path_ + name);
  }
  bool has(const std::string& name) const { return platform::stampOf(path_ + name).exists(); }
  TodoLines lines(const std::string& name) const {
    const std::string content = text(name).value_or("");
    TodoLines lines;
    for (std::string_view rest = trimmed(content); !rest.empty();) {
      lines.emplace_back(trimmed(takeLine(rest)));
    }
    return lines;
  }
  std::string line(const std::string& name) const {
    auto all = lines(name);
    if (!all.empty()) return std::move(all.front());
    fail(Code::Invalid, Category::Rebase,
         "'" + path_ + name + "' is missing; `git rebase --quit` ends this rebase");
  }
  std::optional<Oid> oid(const std::string& name) const {
    return parseOid(trimmed(text(name).value_or("")));
  }

 private:
  const std::string path_;
};

/** The words of a line for the shell, which git quotes in either way. */
std::vector<std::string> shellWordsIn(std::string_view line) {
  std::vector<std::string> words(1);
  char quote = 0;
  for (size_t at = 0; at < line.size(); at++) {
    const char c = line[at];
    if (c == '\\' && quote != '\'' && at + 1 < line.size()) {
      words.back() += line[++at];
    } else if (quote ? c == quote : c == '\'' || c == '"') {
      quote = quote ? '\0' : c;
    } else if (!quote && (c == ' ' || c == '\n')) {
      words.emplace_back();
    } else {
      words.back() += c;
    }
  }
  std::erase(words, "");
  return words;
}

std::string shellQuoted(std::string_view value) {
  std::string text = "'";
  for (const char c : value) {
    text += c == '\'' || c == '!' ? std::string{'\'', '\\', c, '\''} : std::string{c};
  }
  return text + "'";
}

SequenceRules rulesIn(const RebaseFiles& files) {
  for (const char* name : {"cdate_is_adate", "ignore_date", "trailer"}) {
    if (files.has(name)) failOnlyGit(std::string("'") + name + "'");
  }
  for (const std::string& name : files.lines("strategy")) {
    if (name != "ort" && name != "recursive") failOnlyGit("the strategy '" + name + "'");
  }
  const TodoLines signing = files.lines("gpg_sign_opt");
  if (!signing.empty() && signing.front() != "-S") failOnlyGit("a signing key of its own");
  SequenceRules rules{.empty = files.has("drop_redundant_commits")   ? "drop"
                               : files.has("keep_redundant_commits") ? "keep"
                                                                     : "stop",
                      .fastForward = !files.has("signoff"),
                      .signoff = files.has("signoff"),
                      .signs = !signing.empty(),
                      .mergeFlags = shellWordsIn(files.text("strategy_opts").value_or(""))};
  for (const std::string& flag : files.lines("allow_rerere_autoupdate")) {
    rules.stagesResolutions = flag == "--rerere-autoupdate";
  }
  return rules;
}

void readRewritten(const RebaseFiles& files, SequenceState& state) {
  for (const std::string& line : files.lines("rewritten-list")) {
    std::string_view rest = line;
    const auto from = parseOid(takeUntil(rest, ' '));
    const auto to = parseOid(rest);
    if (from && to) state.rewritten.emplace_back(*from, *to);
  }
  for (const std::string& line : files.lines("rewritten-pending")) {
    if (const auto oid = parseOid(line)) state.rewriting.push_back(*oid);
  }
  const TodoLines followers = files.lines("update-refs");
  for (size_t at = 0; at + 2 < followers.size(); at += 3) {
    const auto from = parseOid(followers[at + 1]);
    const auto to = parseOid(followers[at + 2]);
    if (from && to) state.followers[followers[at]] = {*from, *to};
  }
}

std::optional<std::string> unlessEmpty(std::string text) {
  return text.empty() ? std::nullopt : std::optional(std::move(text));
}

}  // namespace

std::string authorScriptOf(std::string_view author) {
  const std::string_view name = trimmed(takeUntil(author, '<'));
  const std::string_view email = takeUntil(author, '>');
  return "GIT_AUTHOR_NAME=" + shellQuoted(name) + "\nGIT_AUTHOR_EMAIL=" + shellQuoted(email) +
         "\nGIT_AUTHOR_DATE=" + shellQuoted("@" + std::string(trimmed(author))) + "\n";
}

std::string authorInScript(std::string_view script) {
  std::map<std::string, std::string> values;
  const std::vector<std::string> words = shellWordsIn(script);
  for (const std::string& word : words) {
    std::string_view value = word;
    const std::string name(takeUntil(value, '='));
    values[name] = value;
  }
  if (values.empty()) return {};
  const auto keys = {"GIT_AUTHOR_NAME", "GIT_AUTHOR_EMAIL", "GIT_AUTHOR_DATE"};
  if (words.size() != keys.size() ||
      !std::ranges::all_of(keys, [&](const char* key) { return values.contains(key); })) {
    fail(Code::Invalid, Category::Rebase,
         "the rebase's author-script does not give one name, one email and one date; mend it, or "
         "abort");
  }
  return values["GIT_AUTHOR_NAME"] + " <" + values["GIT_AUTHOR_EMAIL"] + "> " +
         std::string(trimmed(values["GIT_AUTHOR_DATE"], "@"));
}

bool isRebasing(Repo& repo) {
  return hasStateFile(repo, kRebaseFolder) || hasStateFile(repo, kMailFolder);
}

SequenceState readRebaseOrigin(Repo& repo, const std::string& folder) {
  const RebaseFiles files(repo, folder);
  SequenceState state{.originalHead = resolveCommit(repo, files.line("orig-head")),
                      .onto = resolveCommit(repo, files.line("onto")),
                      .autostash = files.oid("autostash")};
  const std::string head = files.line("head-name");
  if (head.starts_with("refs/")) state.branch = head;
  return state;
}

std::optional<SequenceState> readRebaseState(Repo& repo) {
  if (hasStateFile(repo, kMailFolder)) failOnlyGit("the apply backend");
  if (!hasStateFile(repo, kRebaseFolder)) return std::nullopt;
  const RebaseFiles files(repo, kRebaseFolder);
  SequenceState state = readRebaseOrigin(repo, kRebaseFolder);
  const auto todo = files.text("git-rebase-todo");
  // To take it for empty would end the rebase without its commits.
  if (!todo) fail(Code::Invalid, Category::Rebase, "the rebase has no to-do list; abort it");
  if (files.has("dropped") &&
      foldCase(configString(repo, "rebase.missingCommitsCheck").value_or("")) == "error") {
    fail(Code::Invalid, Category::Rebase,
         "the to-do list has lost commits, which rebase.missingCommitsCheck forbids; mend it with "
         "`git rebase --edit-todo`, or abort");
  }
  state.rules = rulesIn(files);
  state.done = todoLinesIn(repo, files.text("done").value_or(""));
  state.todo = todoLinesIn(repo, *todo);
  state.makesRoot = files.has("squash-onto");
  state.chain = {files.lines("current-fixups"), files.text("message-squash"),
                 files.text("message-fixup")};
  if (files.has("stopped-sha")) {
    state.open = {resolveCommit(repo, files.line("stopped-sha")),
                  files.text("message").value_or(""),
                  authorInScript(files.text("author-script").value_or("")), files.oid("amend")};
  }
  for (const std::string& name : files.names()) {
    if (!name.starts_with(kGivenMessage)) continue;
    state.messages[name.substr(kGivenMessage.size())] = files.text(name).value_or("");
  }
  readRewritten(files, state);
  return state;
}

void foundRebase(const SequenceState& state, Landing& landing) {
  auto& files = landing.founding;
  const SequenceRules& rules = state.rules;
  files = {{"head-name", state.branch.value_or("detached HEAD") + "\n"},
           {"onto", hex(state.onto) + "\n"},
           {"orig-head", hex(state.originalHead) + "\n"},
           {"interactive", ""}};
  if (rules.empty != "stop") files[rules.empty + "_redundant_commits"] = "";
  if (rules.signs) files["gpg_sign_opt"] = "-S\n";
  if (rules.signoff) files["signoff"] = "--signoff\n";
  for (const std::string& flag : rules.mergeFlags) {
    files["strategy"] = "ort\n";
    std::string& flags = files["strategy_opts"];
    flags += (flags.empty() ? "" : " ") + shellQuoted("--" + flag);
  }
  if (state.isQuiet) files["quiet"] = "";
  if (state.makesRoot) files["squash-onto"] = hex(state.onto) + "\n";
  for (const auto& [id, message] : state.messages) files[std::string(kGivenMessage) + id] = message;
  if (state.autostash) {
    files["autostash"] = hex(*state.autostash) + "\n";
    landing.stateRefs["MERGE_AUTOSTASH"] = std::nullopt;
  }
  landing.stateRefs["ORIG_HEAD"] = state.originalHead;
}

void describeRebase(const SequenceState& state, Landing& landing) {
  landing.folder = kRebaseFolder;
  landing.detaches = true;
  landing.put("git-rebase-todo", textOfLines(state.todo));
  landing.put("done", textOfLines(state.done));
  landing.put("msgnum", std::to_string(state.done.size()) + "\n");
  landing.put("end", std::to_string(state.done.size() + state.todo.size()) + "\n");
  std::string rewritten;
  std::string rewriting;
  std::string followers;
  for (const auto& [from, to] : state.rewritten) rewritten += hex(from) + " " + hex(to) + "\n";
  for (const Oid& from : state.rewriting) rewriting += hex(from) + "\n";
  for (const auto& [name, move] : state.followers) {
    followers += textOfLines({name, hex(move.first), hex(move.second)});
  }
  landing.put("rewritten-list", unlessEmpty(rewritten));
  landing.put("rewritten-pending", unlessEmpty(rewriting));
  landing.put("update-refs", unlessEmpty(followers));
  landing.put("current-fixups", unlessEmpty(std::string(trimmed(textOfLines(state.chain.steps)))));
  landing.put("message-squash", state.chain.combined);
  landing.put("message-fixup", state.chain.settled);

  for (const char* name : {"stopped-sha", "message", "author-script", "amend", "patch"}) {
    landing.put(name, std::nullopt);
  }
  landing.files["MERGE_MSG"] = std::nullopt;
  landing.stateRefs["REBASE_HEAD"] = landing.stateRefs["CHERRY_PICK_HEAD"] = std::nullopt;
  if (!state.open) return;
  const OpenStep& open = *state.open;
  landing.put("stopped-sha", hex(open.commit) + "\n");
  landing.put("message", open.message);
  landing.put("author-script", authorScriptOf(open.author));
  if (open.amends) landing.put("amend", hex(*open.amends) + "\n");
  if (!open.isCommitted) landing.files["MERGE_MSG"] = open.message;
  landing.stateRefs["REBASE_HEAD"] = open.commit;
  if (open.isEmpty) landing.stateRefs["CHERRY_PICK_HEAD"] = open.commit;
}

}  // namespace craggy
