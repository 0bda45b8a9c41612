// What else a repository holds: journals, grafts, a rebase. And what a filter's process answers.
#include "commands/sequencer/state.h"

#include <filesystem>

#include "commands/switching.cc"
#include "filters/drivers.cc"
#include "harness.h"
#include "odb/grafts.h"
#include "refs/files/journal.h"
#include "refs/revisions.h"

namespace craggy::fuzz {
namespace {

std::string inGitDir(std::string_view name) {
  return scratch("repository/.git/").append(name);
}

/** Recovers beside the files of a transaction on `refs/heads/a` and `packed-refs`. */
void journal(std::string_view input) {
  const std::string outside = scratch("journal/");
  const Journal dead{.root = outside + "git/", .id = "id"};
  // Absolute paths too must lead into the scratch folder.
  std::string text;
  for (const char byte : input)
    text += byte == '/' && text.ends_with(' ') ? outside : std::string{byte};
  std::filesystem::remove_all(outside);
  writeFile(outside + "precious", "precious");
  writeFile(dead.path(), text);
  for (const char* lock : {"refs/heads/a.lock", "packed-refs.lock"}) {
    writeFile(dead.root + lock, dead.header());
  }
  for (const char* file : {"refs/heads/.id-0.lock", ".id-1.lock", "logs/refs/heads/a"}) {
    writeFile(dead.root + file, "content\n");
  }
  if (input.size() % 2 == 0) writeFile(dead.root + "refs/heads/a/b", "in the way\n");
  std::filesystem::create_directory_symlink(outside, dead.root + "link");
  const bool recovers = succeeds([&] { recoverJournals(dead.root); });
  expect(!recovers || !platform::stampOf(dead.path()).exists(), "a recovered journal is gone");
  expect(platform::readFile(outside + "precious") == "precious", "a journal stays in its folder");
}

void grafts(std::string_view input) {
  const Replaced file(inGitDir("info/grafts"), input);
  resolveRevision(repository(), "main^{/no such message}");
}

void rebase(std::string_view input) {
  const Replaced todo(inGitDir("rebase-merge/git-rebase-todo"), takePart(input));
  const Replaced rewritten(inGitDir("rebase-merge/rewritten-list"), takePart(input));
  const Replaced stopped(inGitDir("rebase-merge/stopped-sha"), input);
  Repo& repo = repository();
  const SequenceState state = readRebaseState(repo).value();
  for (const std::string& line : state.todo) parseStep(repo, line);
}

void filterAnswers(std::string_view input) {
  programOutput = input;
  FilterProcess process("", "", "");
  for (const char* direction : {"clean", "smudge"}) {
    std::string output;
    process.filter(direction, "file", "content", Oid{}, output);
  }
}

const Target kState("state", {{'j', journal}, {'g', grafts}, {'r', rebase}, {'f', filterAnswers}});

}  // namespace
}  // namespace craggy::fuzz
