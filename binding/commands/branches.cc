// Branches: references with a section of the configuration, and rules about being checked out.

#include "config/config.h"
#include "config/config_edits.h"
#include "format/commit_format.h"
#include "history/reachability.h"
#include "refs/given_names.h"
#include "refs/ref_updates.h"
#include "refs/revision_lookups.h"
#include "refs/revisions.h"
#include "refs/upstreams.h"
#include "refs/worktree_heads.h"
#include "runtime/exports.h"
#include "worktree/head.h"

namespace craggy {
namespace {

constexpr std::string_view kHeads = "refs/heads/";
constexpr std::string_view kRemotes = "refs/remotes/";

std::string fullName(const std::string& name) {
  std::string full = std::string(kHeads) + name;
  if (name == "HEAD" || name.starts_with('-') || !isReferenceName(full)) {
    fail(Code::InvalidSpec, Category::Reference, "'" + name + "' is not a valid branch name");
  }
  return full;
}

std::string sectionOf(const std::string& full) {
  return "branch." + full.substr(kHeads.size());
}

/** By its full name, or as a local and then as a remote branch's short name. */
std::optional<Ref> branchGet(Repo& repo, const std::string& name) {
  if (name.starts_with(kHeads) || name.starts_with(kRemotes)) return findReference(repo, name);
  for (const std::string& full : {std::string(kHeads) + name, std::string(kRemotes) + name}) {
    if (auto ref = findReference(repo, full)) return ref;
  }
  const bool namesKind = name.starts_with("heads/") || name.starts_with("remotes/");
  return namesKind ? findReference(repo, "refs/" + name) : std::nullopt;
}

Ref readBranch(Repo& repo, const std::string& name) {
  auto ref = branchGet(repo, name);
  if (!ref) fail(Code::NotFound, Category::Reference, "there is no branch '" + name + "'");
  return std::move(*ref);
}

Ref readLocalBranch(Repo& repo, const std::string& name) {
  Ref ref = readBranch(repo, name);
  if (ref.name.starts_with(kHeads)) return ref;
  fail(Code::Invalid, Category::Reference, "'" + name + "' is not a local branch");
}

void checkNotCheckedOut(Repo& repo, const std::string& full, const std::string& action) {
  const auto use = findReference(repo, full) ? useOfBranch(repo, full) : std::nullopt;
  if (!use) return;
  fail(Code::Error, Category::Reference, "cannot " + action + " '" + full + "': it is " + *use);
}

Ref branchCreate(Repo& repo, const std::string& name, const std::string& target, bool force,
                 const Identity& who) {
  const std::string full = fullName(name);
  const bool resets = force && findReference(repo, full);
  if (resets) checkNotCheckedOut(repo, full, "reset");
  const Oid commit = resolveCommitOrBase(repo, target);
  const std::string message = (resets ? "branch: Reset to " : "branch: Created from ") + target;
  updateReference(
      repo, {.name = full, .target = commit, .overwrite = force, .message = message, .who = who});
  return {full, commit};
}

void checkIsMerged(Repo& repo, const Ref& branch) {
  if (!branch.name.starts_with(kHeads) || !branch.oid || branch.symbolicTarget) return;
  const auto upstream = upstreamName(repo, branch.name);
  const std::string other = upstream && findReference(repo, *upstream) ? *upstream : "HEAD";
  const auto tip = followReference(repo, other).oid;
  if (tip && (tip == branch.oid || isAncestor(repo, *branch.oid, *tip))) return;
  fail(Code::Unmerged, Category::Reference,
       "cannot delete '" + branch.name + "': it is not merged into " + other);
}

void branchDelete(Repo& repo, const std::string& name, std::optional<bool> force) {
  const Ref branch = readBranch(repo, name);
  checkNotCheckedOut(repo, branch.name, "delete");
  if (force == false) checkIsMerged(repo, branch);
  updateReference(repo, {.name = branch.name});
  if (branch.name.starts_with(kHeads))
    moveConfigSection(repo, sectionOf(branch.name), std::nullopt);
}

Ref branchRename(Repo& repo, const std::string& name, const std::string& newName, bool force,
                 const Identity& who) {
  const std::string from = readLocalBranch(repo, name).name;
  const std::string to = fullName(newName);
  if (from != to) {
    if (force) checkNotCheckedOut(repo, to, "replace");
    renameReference(repo, from, to, force, "Branch: renamed " + from + " to " + to, who);
    moveConfigSection(repo, sectionOf(from), sectionOf(to));
  }
  return readReference(repo, to);
}

std::optional<Ref> branchUpstream(Repo& repo, const std::string& full) {
  const auto name = upstreamName(repo, full);
  return name ? findReference(repo, *name) : std::nullopt;
}

/** lib/git/refs/branches.ts documents it. */
struct BranchSummary {
  std::string name;
  Oid oid{};
  uint64_t seconds = 0;
  bool isHead = false;
  std::optional<std::string> upstream;
  bool isUpstreamGone = false;
  AheadBehind distance;

  void describe(auto& field) {
    field("name", name);
    field("oid", oid);
    field("seconds", seconds);
    field("isHead", isHead);
    field("upstream", upstream);
    field("isUpstreamGone", isUpstreamGone);
    distance.describe(field);
  }
};

std::vector<BranchSummary> branchSummaries(Repo& repo, const std::vector<std::string>& globs) {
  const std::string head = followReference(repo, "HEAD").name;
  std::vector<BranchSummary> all;
  for (const std::string& glob : globs) {
    for (const Ref& ref : listReferences(repo, glob)) {
      checkCancelled();
      if (!ref.oid) continue;
      const uint64_t date = parseCommit(readRevision(repo, hex(*ref.oid), ObjectType::Commit)).date;
      BranchSummary& branch = all.emplace_back(
          BranchSummary{shortBranchName(ref.name), *ref.oid, date, ref.name == head});
      const auto name = ref.name.starts_with(kHeads) ? upstreamName(repo, ref.name) : std::nullopt;
      if (!name || !isReferenceName(*name)) continue;
      branch.upstream = shortBranchName(*name);
      const auto tip = followReference(repo, *name).oid;
      branch.isUpstreamGone = !tip;
      if (tip && tip != ref.oid) branch.distance = aheadBehind(repo, *ref.oid, *tip);
    }
  }
  return all;
}

/** What a remote-tracking branch follows, if a remote fetches into it. */
std::optional<Upstream> sourceOf(Repo& repo, const std::string& tracking) {
  const auto sources = upstreamsStoredIn(repo, tracking);
  if (sources.empty()) return std::nullopt;
  for (const Upstream& other : sources) {
    if (other.remote == sources[0].remote) continue;
    fail(Code::Ambiguous, Category::Reference,
         "'" + tracking + "' is ambiguous: the remotes '" + sources[0].remote + "' and '" +
             other.remote + "' both fetch into it");
  }
  return sources[0];
}

std::optional<std::string> branchRemoteName(Repo& repo, const std::string& full) {
  if (full.starts_with(kHeads)) {
    const auto remote = configString(repo, sectionOf(full) + ".remote");
    return remote == "." ? std::nullopt : remote;
  }
  const auto source = sourceOf(repo, full);
  return source ? std::optional(source->remote) : std::nullopt;
}

void branchSetUpstream(Repo& repo, const std::string& name,
                       const std::optional<std::string>& upstream) {
  const std::string branch = readLocalBranch(repo, name).name;
  const std::string section = sectionOf(branch);
  if (!upstream) {
    return editConfig(repo, {{section + ".remote", {}, "all"}, {section + ".merge", {}, "all"}});
  }
  const std::string full =
      readBranch(repo, selectedReference(repo, *upstream).value_or(*upstream)).name;
  const auto source = full.starts_with(kRemotes) ? sourceOf(repo, full) : Upstream{".", full};
  if (!source) {
    fail(Code::NotFound, Category::Reference, "no remote fetches into '" + full + "'");
  }
  saveUpstream(repo, branch, *source);
}

}  // namespace

void registerBranches(Exports& exports) {
  exports.read("branchGet", kGiven<branchGet>);
  exports.ordered("branchCreate", kGiven<branchCreate>);
  exports.ordered("branchDelete", kGiven<branchDelete>);
  exports.ordered("branchRename", kGiven<branchRename>, OnCache::readsBack);
  exports.ordered("branchUpstream", branchUpstream);
  exports.longRead("branchSummaries", branchSummaries);
  exports.ordered("branchRemoteName", branchRemoteName);
  exports.ordered("branchSetUpstream", kGiven<branchSetUpstream>);
}

}  // namespace craggy
