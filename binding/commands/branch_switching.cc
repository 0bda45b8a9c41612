// `git switch`, and what is under way in a work tree.
#include <set>

#include "commands/committing.h"
#include "commands/submodule_following.h"
#include "config/config.h"
#include "config/config_edits.h"
#include "config/values.h"
#include "format/lines.h"
#include "refs/given_names.h"
#include "refs/ref_updates.h"
#include "refs/revisions.h"
#include "refs/state_refs.h"
#include "refs/upstreams.h"
#include "refs/worktree_heads.h"
#include "runtime/exports.h"
#include "worktree/checkout.h"
#include "worktree/head.h"

namespace craggy {
namespace {

constexpr std::string_view kLocal = "refs/heads/";

struct UnderWay {
  std::optional<std::string> operation;
  std::vector<Oid> heads;
  std::optional<std::string> message;
  std::optional<std::string> branch;
  std::optional<std::string> step;
  std::optional<std::string> totalSteps;

  void describe(auto& field) {
    field("operation", operation);
    field("heads", heads);
    field("message", message);
    field("branch", branch);
    field("step", step);
    field("totalSteps", totalSteps);
  }
};

UnderWay underWay(Repo& repo) {
  const auto read = [&](const std::string& name) {
    return platform::readFile(statePath(repo, name));
  };
  const auto has = [&](const char* name) { return hasStateFile(repo, name); };
  const auto stoppedAt = [&](const char* operation, const char* name) {
    return UnderWay{operation, commitsNamedBy(repo, name), read("MERGE_MSG")};
  };
  if (const bool applies = has("rebase-apply"); applies || has("rebase-merge")) {
    const std::string folder = applies ? "rebase-apply/" : "rebase-merge/";
    UnderWay state = stoppedAt(has("rebase-apply/applying") ? "am" : "rebase", "REBASE_HEAD");
    const std::string head = read(folder + "head-name").value_or("");
    if (head.starts_with(kLocal)) state.branch = shortBranchName(trimmed(head));
    state.step = read(folder + (applies ? "next" : "msgnum"));
    state.totalSteps = read(folder + (applies ? "last" : "end"));
    return state;
  }
  if (has("MERGE_HEAD")) return stoppedAt("merge", "MERGE_HEAD");
  // Between two commits of a series, only the list says which command it is.
  const std::string todo = read("sequencer/todo").value_or("");
  if (findStateRef(repo, "CHERRY_PICK_HEAD") || todo.starts_with('p')) {
    return stoppedAt("cherry-pick", "CHERRY_PICK_HEAD");
  }
  if (findStateRef(repo, "REVERT_HEAD") || todo.starts_with("revert"))
    return stoppedAt("revert", "REVERT_HEAD");
  if (has("BISECT_LOG")) return {"bisect"};
  return {};
}

/** Those that have been fetched, and of them each remote's first. */
std::vector<Upstream> fetchedUpstreams(Repo& repo, std::vector<Upstream> upstreams) {
  std::set<std::string> remotes;
  std::erase_if(upstreams, [&](const Upstream& upstream) {
    return !isReferenceName(upstream.tracking) || !findReference(repo, upstream.tracking) ||
           !remotes.insert(upstream.remote).second;
  });
  return upstreams;
}

/** The one remote-tracking branch from which git would make a branch that is not there. */
std::optional<std::string> guessStart(Repo& repo, const std::string& name, bool mustChoose) {
  const auto upstreams =
      fetchedUpstreams(repo, upstreamsFetching(repo, std::string(kLocal) + name));
  if (upstreams.empty()) return std::nullopt;
  const auto preferred = configString(repo, "checkout.defaultRemote");
  for (const Upstream& upstream : upstreams) {
    if (upstreams.size() == 1 || upstream.remote == preferred) return upstream.tracking;
  }
  if (!mustChoose) return std::nullopt;
  fail(Code::Ambiguous, Category::Reference,
       "several remotes have a branch '" + name + "'; choose one with `create` and `startPoint`");
}

/** What a new branch tracks, by branch.autoSetupMerge. */
std::optional<Upstream> upstreamFor(Repo& repo, const std::string& branch,
                                    const std::string& start) {
  const std::string mode = configString(repo, "branch.autoSetupMerge").value_or("true");
  if (parseBoolean(mode) == false) return std::nullopt;
  const auto named = expandShortName(repo, start);
  if (!named) return std::nullopt;
  const std::string full = followReference(repo, *named).name;
  if (mode == "inherit") {
    const auto remote = configString(repo, "branch." + shortBranchName(full) + ".remote");
    const auto merge = configString(repo, "branch." + shortBranchName(full) + ".merge");
    if (!remote || !merge) return std::nullopt;
    return Upstream{*remote, *merge};
  }
  if (mode == "always" && full.starts_with(kLocal)) return Upstream{".", full};
  const auto upstreams = fetchedUpstreams(repo, upstreamsStoredIn(repo, full));
  if (upstreams.size() != 1 || (mode == "simple" && upstreams[0].merge != branch))
    return std::nullopt;
  return upstreams[0];
}

void createBranch(Repo& repo, const Position& position, const std::string& start, bool tracks,
                  const Identity& who) {
  const std::string& full = *position.branch;
  const auto upstream = tracks ? upstreamFor(repo, full, start) : std::nullopt;
  updateReference(repo, {.name = full,
                         .target = position.commit,
                         .overwrite = false,
                         .message = "branch: Created from " + start,
                         .who = who});
  if (upstream) saveUpstream(repo, full, *upstream);
}

/** Before any file changes. */
std::string newBranchName(Repo& repo, const std::string& name) {
  std::string full = std::string(kLocal) + name;
  if (name == "HEAD" || name.starts_with('-') || !isReferenceName(full)) {
    fail(Code::InvalidSpec, Category::Reference, "'" + name + "' is not a valid branch name");
  }
  std::vector<Ref> others = listReferences(repo, full + "/*");
  for (std::string above = full; above.size() > kLocal.size(); above.resize(above.rfind('/'))) {
    if (auto ref = findReference(repo, above)) others.push_back(*ref);
  }
  if (others.empty()) return full;
  fail(Code::Exists, Category::Reference,
       "cannot create the branch '" + name + "': '" + others[0].name + "' exists");
}

struct BranchChoice {
  std::string name;
  bool create = false;
  std::optional<std::string> startPoint;
  /** The name is only that of a new work tree's folder, to which worktree.guessRemote applies. */
  bool isImplied = false;
  bool noTrack = false;

  void describe(auto& field) {
    field("isImplied", isImplied);
    field("noTrack", noTrack);
    field("name", name);
    field("create", create);
    field("startPoint", startPoint);
  }
};

struct Destination {
  Position position;
  /** Where the branch starts, if it is to be made. */
  std::optional<std::string> start;
};

Destination findBranch(Repo& repo, const BranchChoice& choice, bool guesses) {
  std::optional<std::string> start = choice.startPoint.value_or("HEAD");
  if (choice.isImplied && !choice.startPoint && configBool(repo, "worktree.guessRemote") == true) {
    start = guessStart(repo, choice.name, false).value_or("HEAD");
  }
  if (!choice.create) {
    const std::string name = choice.name == "-" ? "@{-1}" : choice.name;
    const std::string full = name.starts_with(kLocal) ? name : std::string(kLocal) + name;
    const bool isValid = isReferenceName(full);
    if (name.starts_with("@{-") || (isValid && findReference(repo, full))) {
      if (Position position = resolvePosition(repo, name); position.branch) return {position};
    }
    start = isValid && guesses ? guessStart(repo, name, true) : std::nullopt;
    if (!start) fail(Code::NotFound, Category::Reference, "there is no branch '" + name + "'");
  }
  const std::string full = newBranchName(repo, choice.name);
  return {{resolveCommitOrBase(repo, *start), full}, start};
}

Outcome switchBranch(Repo& repo, const BranchChoice& choice, CheckoutOptions options,
                     const Identity& who) {
  workTreeOf(repo, "switching branches");
  if (const auto operation = underWay(repo).operation; operation && operation != "bisect") {
    fail(Code::Unmerged, Category::Checkout,
         "cannot switch branches during this " + *operation + ": conclude or abort it first");
  }
  const ResolvedRef head = followReference(repo, "HEAD");
  const bool staysHere = choice.create && !choice.startPoint;
  if (staysHere && !head.oid) {
    updateReference(
        repo, {.name = "HEAD", .symbolicTarget = newBranchName(repo, choice.name), .who = who});
    return {};
  }
  const Destination to = findBranch(repo, choice, configBool(repo, "checkout.guess") != false);
  checkBranchIsFree(repo, to.position);
  return attempt([&](Outcome& outcome) {
    const CheckoutTarget target{.tree = resolveTree(repo, hex(to.position.commit))};
    const SubmoduleFollowing submodules(repo, target, options);
    if (!staysHere || options.has("force")) {
      IndexLock lock(repo, Extent::cone);
      checkOut(repo, target, options, outcome);
      lock.commit();
    }
    if (to.start) createBranch(repo, to.position, *to.start, !choice.noTrack, who);
    const std::string from = head.name == "HEAD" ? hex(*head.oid) : shortBranchName(head.name);
    moveHead(repo, to.position,
             reflogAction("checkout: moving from " + from + " to " +
                          shortBranchName(*to.position.branch)),
             who);
    clearMergeState(repo);
    outcome.oid = to.position.commit;
    submodules.carryOut();
  });
}

struct WorktreeBranch {
  /** In full. */
  std::string name;
  bool isNew = false;

  void describe(auto& field) {
    field("name", name);
    field("isNew", isNew);
  }
};

/** The branch for a new work tree, found or made as for a switch. */
WorktreeBranch branchForWorktree(Repo& repo, const BranchChoice& choice, const Identity& who) {
  const Destination to = findBranch(repo, choice, true);
  const std::string& full = *to.position.branch;
  checkBranchIsFree(repo, to.position);
  if (const auto use = pendingUseOf(repo, full, {.onlyDetached = true})) {
    fail(Code::Error, Category::Worktree, "'" + shortBranchName(full) + "' is " + *use);
  }
  if (const auto& here = repo.workTree(); here && followReference(repo, "HEAD").name == full) {
    fail(Code::Error, Category::Worktree,
         "'" + shortBranchName(full) + "' is checked out at '" + *here + "'");
  }
  if (to.start) createBranch(repo, to.position, *to.start, !choice.noTrack, who);
  return {full, to.start.has_value()};
}

}  // namespace

void registerBranchSwitching(Exports& exports) {
  exports.ordered("underWay", underWay);
  exports.ordered("switchBranch", kGiven<switchBranch>);
  exports.ordered("branchForWorktree", kGiven<branchForWorktree>);
}

}  // namespace craggy
