// Finding and changing an object's note, and handing it on to the commit that replaces the object.
#pragma once

#include <set>
#include <vector>

#include "config/identity.h"
#include "format/object.h"
#include "refs/refs.h"

namespace craggy {

/** A tree of notes may cut an id into folders of this many digits. */
constexpr size_t kFanOutDigits = 2;

std::optional<Object> notesTree(Repo& repo, const std::optional<Oid>& tip);
std::optional<Oid> findNote(Repo& repo, const std::optional<Oid>& tip, const Oid& target);
/** Writes the notes of `tip`, a commit or a tree, with this blob for `target`, or with none. */
Oid treeWithNote(Repo& repo, const std::optional<Oid>& tip, const Oid& target,
                 const std::optional<Oid>& note);

/** The references whose notes follow a commit through "amend" or "rebase", by notes.rewriteRef. */
std::set<std::string> notesToRewrite(Repo& repo, const std::string& command);
/** Each pair is an old commit and its successor. `command` is git's, for the reflog. */
void copyNotes(Repo& repo, const std::string& ref,
               const std::vector<std::pair<Oid, Oid>>& rewritten, const std::string& command,
               const Identity& author, const Identity& who);

/** Commits a tree of notes on `start`, and moves that reference. */
void recordNotes(Repo& repo, const ResolvedRef& start, const Oid& tree, const std::string& message,
                 const Identity& author, const Identity& committer);

}  // namespace craggy
