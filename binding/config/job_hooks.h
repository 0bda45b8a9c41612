// The hooks that are due in the middle of a job. lib/programs/hooks.ts runs them, as it does all.
#pragma once

#include <string>
#include <vector>

#include "runtime/repo.h"

namespace craggy {

/** False unless the call runs hooks, and some hook may be for this event. */
bool mayHaveHook(Repo& repo, const std::string& event);

/** Throws if a hook refuses. The call then rejects with its HookError. */
void askHook(Repo& repo, const std::string& event, const std::vector<std::string>& args,
             const std::string& input = {});
/** After the fact, so that neither its failure nor an abort ends the job. */
void tellHook(Repo& repo, const std::string& event, const std::vector<std::string>& args,
              const std::string& input = {});

/** What post-index-change hears of the job's next write of the index. */
enum class IndexChange : uint8_t { entries, files, skipBits };
void noteIndexChange(Repo& repo, IndexChange change);
/** As in git, a write that changes nothing at all goes untold. */
void tellIndexChange(Repo& repo, bool isSameFile);

}  // namespace craggy
