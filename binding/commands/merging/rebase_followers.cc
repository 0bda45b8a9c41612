#include "commands/merging/rebase_followers.h"

#include <unordered_map>
#include <utility>

#include "refs/ref_updates.h"
#include "refs/worktree_heads.h"

namespace craggy {

void planFollowers(Repo& repo, RebaseState& state) {
  std::unordered_map<Oid, std::vector<std::string>, OidHash> branches;
  for (Ref& ref : listReferences(repo, "refs/heads/*")) {
    if (ref.oid && !ref.symbolicTarget) branches[*ref.oid].push_back(std::move(ref.name));
  }
  for (std::string& line : std::exchange(state.todo, {})) {
    const Oid commit = pickedBy(repo, line);
    state.todo.push_back(std::move(line));
    for (const std::string& name : branches[commit]) {
      if (name == state.branch || useOfBranch(repo, name)) continue;
      state.todo.push_back(std::string(kUpdateRef) + name);
      state.followers[name] = {commit, zeroOid(repo.objectFormat())};
    }
  }
}

bool placeFollowers(RebaseState& state, const Oid& tip) {
  const size_t before = state.todo.size();
  while (!state.todo.empty() && state.todo.front().starts_with(kUpdateRef)) {
    const auto follower = state.followers.find(state.todo.front().substr(kUpdateRef.size()));
    if (follower != state.followers.end()) follower->second.second = tip;
    state.done.push_back(std::move(state.todo.front()));
    state.todo.erase(state.todo.begin());
  }
  return state.todo.size() < before;
}

void moveFollowers(Repo& repo, const RebaseState& state, const Identity& who) {
  for (const auto& [name, move] : state.followers) {
    if (isZero(move.second)) continue;
    updateReference(repo, {.name = name,
                           .target = move.second,
                           .expected = move.first,
                           .message = "rewritten during rebase",
                           .who = who});
  }
}

}  // namespace craggy
