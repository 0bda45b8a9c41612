// The messages of picked, reverted and squashed commits, as git words them.
#pragma once

#include "commands/messages.h"
#include "commands/sequencer/state.h"
#include "commands/trailers.h"

namespace craggy {

std::string revertMessage(Repo& repo, const Oid& commit, const SequenceRules& rules);

/** Adds a squash or a fixup. `head` is the message of the commit that it joins. */
void extendChain(Repo& repo, SquashChain& chain, const TodoStep& step, const std::string& head,
                 const std::string& message);
/** Makes the chain's message this one, whatever it was. */
void rewordChain(Repo& repo, SquashChain& chain, const std::string& message);

}  // namespace craggy
