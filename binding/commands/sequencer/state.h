// How far a rebase, or a series of picks or reverts, has come. On disk it has git's own format.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "commands/sequencer/landing.h"
#include "commands/sequencer/todo.h"
#include "merge/options.h"

namespace craggy {

constexpr const char* kRebaseFolder = "rebase-merge";
constexpr const char* kPicksFolder = "sequencer";
constexpr const char* kMailFolder = "rebase-apply";

/** The flags that last from the command's start to its end. lib/git/sequencer documents them. */
struct SequenceRules {
  /** What becomes of a commit that has nothing left to change: "drop", "keep" or "stop". */
  std::string empty = "drop";
  bool allowEmpty = true;
  bool fastForward = true;
  bool commit = true;
  bool recordOrigin = false;
  bool reference = false;
  bool signoff = false;
  bool signs = false;
  size_t mainline = 0;
  /** git's -X options. */
  std::vector<std::string> mergeFlags;
  /** git's --rerere-autoupdate. */
  std::optional<bool> stagesResolutions;

  void describe(auto& field) {
    field("empty", empty);
    field("allowEmpty", allowEmpty);
    field("fastForward", fastForward);
    field("commit", commit);
    field("recordOrigin", recordOrigin);
    field("reference", reference);
    field("signoff", signoff);
    field("signs", signs);
    field("mainline", mainline);
    field("mergeFlags", mergeFlags);
  }
};

/** GIT_EUNSUPPORTED, naming it, for a flag that only git knows. */
MergeOptions mergeOptionsOfFlags(const std::vector<std::string>& flags);

/** The step that has been applied, and is not yet concluded. */
struct OpenStep {
  Oid commit{};
  /** For its commit, with git's comments. */
  std::string message;
  /** As a commit's header has it. */
  std::string author;
  /** HEAD, if what is staged is to amend it. */
  std::optional<Oid> amends;
  /** Its commit is made, as at an `edit`. */
  bool isCommitted = false;
  /** It waits because it changes nothing. */
  bool isEmpty = false;
};

/** The squashes and fixups that have joined one commit so far. */
struct SquashChain {
  TodoLines steps;
  /** All their messages, as git would show them in an editor. */
  std::optional<std::string> combined;
  /** The message to end with, for as long as no squash has added to it. */
  std::optional<std::string> settled;

  bool hasSquash() const {
    return std::ranges::any_of(steps, [](const auto& line) { return line.starts_with("squash"); });
  }
};

struct SequenceState {
  /** "rebase", "cherry-pick" or "revert". */
  std::string command = "rebase";
  SequenceRules rules;
  /** Zeros on an unborn branch. */
  Oid originalHead{};
  TodoLines done;
  TodoLines todo;
  std::optional<OpenStep> open;
  /** Of one commit that was named by itself, git keeps no list. */
  bool isSingle = false;
  /** A single pick at a stop of a series, whose folder it borrows and whose list it leaves. */
  bool isInSeries = false;

  // The rest is a rebase's.
  /** Nothing if HEAD was detached. */
  std::optional<std::string> branch;
  Oid onto{};
  /** `onto` is an empty commit that stands for no parent at all. */
  bool makesRoot = false;
  bool isQuiet = false;
  SquashChain chain;
  /** The messages that the caller gave, by the ids of their steps' commits. */
  std::map<std::string, std::string> messages;
  /** Each old commit, and the new one. */
  std::vector<std::pair<Oid, Oid>> rewritten;
  /** Old commits whose new one is not final, since more will join it. */
  std::vector<Oid> rewriting;
  /** The local changes that were put aside for it. */
  std::optional<Oid> autostash;
  /** Other branches, each with where it was, and where it goes or zeros. */
  std::map<std::string, std::pair<Oid, Oid>> followers;

  bool isRebase() const { return command == "rebase"; }
  void takeLine() {
    done.push_back(std::move(todo.front()));
    todo.pop_front();
  }
};

/** Whether git or craggy has a rebase, or `git am`, under way. */
bool isRebasing(Repo& repo);
/** Only what it takes to abort, which either of git's two kinds of rebase has. */
SequenceState readRebaseOrigin(Repo& repo, const std::string& folder);
/** Nothing if there is none. GIT_EUNSUPPORTED for a flag with which only git can go on. */
std::optional<SequenceState> readRebaseState(Repo& repo);
/** Adds the files of a new rebase, which never change. */
void foundRebase(const SequenceState& state, Landing& landing);
/** Adds those that say how far it has come. */
void describeRebase(const SequenceState& state, Landing& landing);

/** The same for picks and reverts. The list's first line, which has been applied, is `done`. */
std::optional<SequenceState> readPicksState(Repo& repo);
void foundPicks(const SequenceState& state, Landing& landing);
void describePicks(const SequenceState& state, const Oid& tip, Landing& landing);

/** git's `author-script`, from what a commit's header has, and back. */
std::string authorScriptOf(std::string_view author);
std::string authorInScript(std::string_view script);

}  // namespace craggy
