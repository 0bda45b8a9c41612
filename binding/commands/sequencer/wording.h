// The messages of picked, reverted and squashed commits, as git words them.
#pragma once

#include "commands/messages.h"
#include "commands/sequencer/state.h"

namespace craggy {

/** Adds `Signed-off-by`, unless that is the last line already. */
std::string signedOff(Repo& repo, std::string message, const Identity& who);
/** Adds `(cherry picked from commit ...)`. */
std::string withOrigin(std::string message, const Oid& commit);
std::string revertMessage(Repo& repo, const Oid& commit, const SequenceRules& rules);

/** Adds a squash or a fixup. `head` is the message of the commit that it joins. */
void extendChain(Repo& repo, SquashChain& chain, const TodoStep& step, const std::string& head,
                 const std::string& message);
/** Makes the chain's message this one, whatever it was. */
void rewordChain(Repo& repo, SquashChain& chain, const std::string& message);

}  // namespace craggy
