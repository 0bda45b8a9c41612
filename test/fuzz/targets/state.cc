// What else a repository holds: configuration, journals, references, grafts, a rebase.
// And what a filter's process answers.
#include <filesystem>

#include "commands/merging/rebase_state.h"
#include "commands/switching.cc"
#include "config/config_edits.cc"
#include "filters/drivers.cc"
#include "harness.h"
#include "odb/grafts.h"
#include "pack/ref_packing.cc"
#include "refs/files/journal.h"
#include "refs/ref_files.h"
#include "refs/refs.h"
#include "refs/revisions.h"

namespace craggy {
namespace {

std::string_view programOutput;

}  // namespace

// No program starts: the input is all that it says.
struct platform::Child::State {};
// NOLINTNEXTLINE(performance-unnecessary-value-param): the real one changes its variables.
platform::Child::Child(const std::string&, const std::string&, std::vector<std::string>) {}
platform::Child::~Child() = default;

FilterProgram::FilterProgram(const std::string& line, const std::string& folder, const std::string&)
    : child_(line, folder, {}) {}

bool FilterProgram::write(std::string_view /*data*/) {
  return true;
}

std::string FilterProgram::read(size_t size) {
  std::string piece(programOutput.substr(0, size));
  programOutput.remove_prefix(piece.size());
  return piece;
}

namespace fuzz {
namespace {

std::string inGitDir(std::string_view name) {
  return scratch("repository/.git/").append(name);
}

/** How to remove, a subsection, a value, and the file. */
void configuration(std::string_view input) {
  const std::string removes = std::array{"none", "one", "all"}[takeByte(input) % 3];
  const std::string subsection = takeText(input);
  if (subsection.find('\n') != std::string::npos) return;
  const std::string section = subsection.empty() ? "core" : "remote." + subsection;
  const ConfigEdit edit{section + ".url", {takeText(input)}, removes};
  const std::string path = "config";
  const auto settings = [&](const std::string& text, bool edited) {
    std::vector<std::string> found;
    for (const Item& item : Scanner(text, path).scan()) {
      if (item.name.empty() || (item.section == section && item.name == "url") != edited) continue;
      found.push_back(edited ? item.value : item.section + '.' + item.name + '=' + item.value);
    }
    return found;
  };
  const std::string before(input);
  std::string after = before;
  const size_t removed = applyEdit(after, path, edit);
  expect(succeeds([&] { settings(after, true); }), "an edited file can be read");
  expect(settings(after, false) == settings(before, false), "other settings stay as they were");
  const std::vector<std::string> values = settings(after, true);
  expect(values.size() + removed == settings(before, true).size() + 1, "only one value is added");
  expect(values.back() == edit.values[0], "the new value is the last");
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

void packedReferences(std::string_view input) {
  const std::set<std::string, std::less<>> gone{"refs/tags/v1"};
  const std::string kept = withoutPacked(input, gone);
  expect(withoutPacked(kept, gone) == kept, "a packed reference is removed at once");
  const Replaced file(inGitDir("packed-refs"), input);
  Repo& repo = repository();
  succeeds([&] { readPackedRefs(repo, inGitDir("packed-refs")); });
  graftsOf(repo);
  succeeds([&] { findReference(repo, "refs/tags/v1"); });
  formatReferences(listReferences(repo, {}));
}

void looseReference(std::string_view input) {
  const Replaced file(inGitDir("refs/heads/loose"), input);
  formatReferences(listReferences(repository(), "refs/heads/*"));
}

void reflog(std::string_view input) {
  const Replaced file(inGitDir("logs/HEAD"), input);
  for (const char* revision : {"HEAD@{1}", "@{-1}", "HEAD@{2023-11-15}"}) {
    succeeds([&] { resolveRevision(repository(), revision); });
  }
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
  const RebaseState state = readRebaseState(repo).value();
  for (const std::string& line : state.todo) pickedBy(repo, line);
}

void filterAnswers(std::string_view input) {
  programOutput = input;
  FilterProcess process("", "", "");
  for (const char* direction : {"clean", "smudge"}) {
    std::string output;
    process.filter(direction, "file", "content", output);
  }
}

const Target kState("state", {{'c', configuration},
                              {'j', journal},
                              {'p', packedReferences},
                              {'l', looseReference},
                              {'o', reflog},
                              {'g', grafts},
                              {'r', rebase},
                              {'f', filterAnswers}});

}  // namespace
}  // namespace fuzz
}  // namespace craggy
