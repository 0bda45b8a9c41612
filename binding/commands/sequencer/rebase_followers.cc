#include "commands/sequencer/rebase_followers.h"

#include <unordered_map>
#include <utility>

#include "refs/ref_updates.h"
#include "refs/worktree_heads.h"

namespace craggy {

std::vector<TodoStep> withFollowers(Repo& repo, SequenceState& state, std::vector<TodoStep> steps,
                                    const std::vector<std::pair<Oid, Oid>>& places) {
  const std::unordered_map<Oid, Oid, OidHash> placeOf(places.begin(), places.end());
  std::unordered_map<Oid, std::vector<TodoStep>, OidHash> behind;
  for (const Ref& ref : listReferences(repo, "refs/heads/*")) {
    if (!ref.oid || ref.symbolicTarget || !placeOf.contains(*ref.oid)) continue;
    if (ref.name == state.branch || useOfBranch(repo, ref.name)) continue;
    behind[placeOf.at(*ref.oid)].push_back({.action = "update-ref", .ref = ref.name});
    state.followers[ref.name] = {*ref.oid, zeroOid(repo.objectFormat())};
  }
  std::vector<TodoStep> all;
  std::vector<TodoStep> due = std::exchange(behind[Oid{}], {});
  for (TodoStep& step : steps) {
    // A branch waits for all that joins its commit.
    if (!step.joins() && step.action != "drop") {
      all.insert(all.end(), due.begin(), due.end());
      due.clear();
    }
    if (step.commit) {
      for (TodoStep& own : std::exchange(behind[*step.commit], {})) due.push_back(std::move(own));
    }
    all.push_back(std::move(step));
  }
  all.insert(all.end(), due.begin(), due.end());
  return all;
}

bool placeFollowers(Repo& repo, SequenceState& state, const Oid& tip) {
  const size_t before = state.todo.size();
  while (!state.todo.empty() && actionOfLine(state.todo.front()) == "update-ref") {
    const auto follower = state.followers.find(parseStep(repo, state.todo.front()).ref);
    if (follower != state.followers.end()) follower->second.second = tip;
    state.takeLine();
  }
  return state.todo.size() < before;
}

std::optional<Error> moveFollowers(Repo& repo, const SequenceState& state, const Identity& who) {
  std::optional<Error> failure;
  for (const auto& [name, move] : state.followers) {
    try {
      if (isZero(move.second) || followReference(repo, name).oid == move.second) continue;
      updateReference(repo, {.name = name,
                             .target = move.second,
                             .expected = move.first,
                             .message = "rewritten during rebase",
                             .who = who});
    } catch (const Error& error) {
      if (!failure) failure = error;
    }
  }
  return failure;
}

}  // namespace craggy
