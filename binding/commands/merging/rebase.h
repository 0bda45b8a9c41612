// A rebase, a step at a time: in the work tree, where git can take over, or in memory.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "commands/merging/rebase_state.h"
#include "index/index.h"
#include "platform/error.h"
#include "refs/ref_updates.h"
#include "runtime/exports.h"

namespace craggy {

struct Rebase final : Resource {
  size_t nativeSize() const override { return 1024 + (index ? 160 * index->entries().size() : 0); }

  RebaseState state;
  bool isOver = false;
  std::string action = reflogAction("rebase");
  bool picksAsGit = false;
  /** The last new commit, for a rebase in memory. On disk it is HEAD. */
  std::optional<Oid> tipInMemory;
  std::shared_ptr<Index> index;
};

[[noreturn]] inline void failRebase(Code code, const std::string& message) {
  fail(code, Category::Rebase, message);
}

void checkWorkTreeIsClean(Repo& repo, Entries& index);

void registerRebaseStart(Exports& exports);

}  // namespace craggy
