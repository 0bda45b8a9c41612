// A rebase, or a series of picks or reverts, that goes on by itself. Its steps are merges in
// memory, and it lands when it stops or ends, or when a program is to see it.
#pragma once

#include "commands/sequencer/state.h"
#include "runtime/resource.h"

namespace craggy {

/** A commit of the sequence's tree that is still to be made. */
struct DueCommit {
  std::string author;
  std::string message;
  /** How its reflog entry starts. */
  std::string reflog;
  /** It replaces the tip. */
  bool amends = false;
  /** It gives a reworded commit its new message, which `commit-msg` may refuse. */
  bool rewords = false;
  /** It is of what the user staged. */
  bool resolves = false;
  /** The programs have seen it. */
  bool isShown = false;
};

struct Sequence final : Resource {
  size_t nativeSize() const override { return 1024 + 128 * state.todo.size(); }

  SequenceState state;
  /** How reflog entries start. */
  std::string action;
  /** The step that `state.open` is about. */
  TodoStep step;
  std::optional<DueCommit> due;
  /** Why it must land and give JavaScript its turn: see `SequenceReport` in lib/native. */
  std::optional<std::string> pause;
  std::vector<std::string> messages;

  // What it has made. `tip` is zeros on an unborn branch.
  Oid tip{};
  Oid tree{};
  std::vector<IndexEntry> stages;
  std::vector<HeadMove> moves;

  // What the disk has.
  bool isFounded = false;
  Oid landedHead{};
  Oid landedTree{};

  /** For a rebase that has not begun: its commits in their old order, and its steps. */
  std::vector<Oid> picks;
  std::vector<TodoStep> steps;
  std::string ontoName;
  bool updatesRefs = false;

  /** Starts from HEAD, with an index that has this tree, or else HEAD's. */
  void standAtHead(Repo& repo, const std::optional<Oid>& indexTree = std::nullopt);
  void moveTo(const Oid& commit, std::string message) {
    moves.push_back({tip = commit, std::move(message)});
  }
  /** Notes that the tip takes this commit's place, or will once nothing more joins it. */
  void noteRewritten(const Oid& commit);
};

struct SequenceActors {
  Identity author;
  Identity committer;
};

/** Takes the next line of the list. If it throws, the sequence is as it was. */
void takeSequenceStep(Repo& repo, Sequence& sequence, const SequenceActors& actors);
/** The bytes of the commit that is due. */
std::string formatDueCommit(Repo& repo, const Sequence& sequence, const Identity& committer);
/** Goes on from that commit, once it is stored. */
void concludeDueCommit(Repo& repo, Sequence& sequence, const Oid& commit);

/** Throws GIT_EUNMERGED or `Blocked` unless the index is as HEAD has it. */
void checkIndexIsAtHead(Repo& repo);

}  // namespace craggy
