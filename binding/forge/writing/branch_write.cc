#include "forge/writing/branch_write.h"

#include "forge/writing/admission.h"
#include "format/commit_format.h"
#include "format/lines.h"
#include "odb/grafts.h"
#include "odb/held_objects.h"
#include "pack/checks/object_checks.h"
#include "refs/ref_transaction.h"
#include "refs/revisions.h"
#include "refs/worktree_heads.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

[[noreturn]] void failNoBranch(const BranchRequest& request) {
  fail(Code::NotFound, Category::Reference,
       "there is no branch '" + shortNameOf(request.ref) + "': give startPoint to create it");
}

struct Start {
  ResolvedRef branch;
  std::optional<Oid> tip;
};

Start startOf(Repo& repo, const BranchRequest& request) {
  checkReferenceName(request.ref);
  Start start{followReference(repo, request.ref)};
  const auto& [name, oid] = start.branch;
  checkCurrent({.name = name, .expected = request.expectedOid}, Ref{name, oid});
  if (oid && !request.force) {
    start.tip = resolveCommit(repo, hex(*oid));
  } else if (request.startPoint) {
    start.tip = resolveCommit(repo, *request.startPoint);
  } else if (!request.expectedOid && followReference(repo, "HEAD").name != name) {
    // A slip in the name must not start a history of its own.
    for (const Ref& other : listReferences(repo, "refs/heads/*")) {
      if (other.name != name) failNoBranch(request);
    }
  }
  return start;
}

std::string restOf(Repo& repo, const BranchRequest& request, const Draft& draft,
                   const Identity& committer) {
  return (draft.secondParent ? "parent " + hex(*draft.secondParent) + "\n" : "") + "author " +
         (draft.author.empty() ? formatIdentity(repo, request.author) : draft.author) +
         "\ncommitter " + formatIdentity(repo, committer) + "\n" + draft.encoding + "\n" +
         draft.message;
}

/** A server often has no identity of its own, and then the author commits. */
Identity committerOf(Repo& repo, const BranchRequest& request) {
  Identity committer = request.committer;
  if (request.hasAuthor && !findIdentity(repo, committer)) {
    committer.name = request.author.name;
    committer.email = request.author.email;
  }
  return committer;
}

Plan storedPlan(Repo& repo, const Planner& planner, const std::optional<Oid>& tip,
                const FsckRules& rules) {
  HeldObjects held(repo);
  Plan plan = planner(tip);
  if (plan.conflicts) return plan;
  for (const Draft& draft : plan.drafts) checkHeldTree(repo, held, draft.tree, rules);
  for (const Draft& draft : plan.drafts) held.store(draft.tree);
  return plan;
}

std::string reflogOf(const BranchRequest& request, const std::string& verb, const Plan& plan) {
  const bool hasOwn = request.message || plan.drafts.empty();
  const std::string message =
      hasOwn ? request.message.value_or("Fast-forward") : plan.drafts.back().message;
  std::string_view text = trimmed(message);
  return verb + ": " + std::string(takeLine(text));
}

}  // namespace

void checkNotCheckedOut(Repo& repo, const std::string& name) {
  const auto workdir = name == "HEAD" ? repo.workTree() : std::nullopt;
  const auto use = workdir ? "checked out at '" + *workdir + "'" : useOfBranch(repo, name);
  if (!use) return;
  fail(Code::Invalid, Category::Reference,
       "cannot write to '" + shortNameOf(name) + "': it is " + *use);
}

BranchOutcome writeBranch(Repo& repo, const BranchRequest& request, const std::string& verb,
                          const Planner& planner) {
  ignoreReplacements();
  const Identity committer = committerOf(repo, request);
  const FsckRules rules = FsckRules::ofPushes(repo);
  for (;;) {
    checkCancelled();
    const auto [branch, tip] = startOf(repo, request);
    checkNotCheckedOut(repo, branch.name);
    const Plan plan = storedPlan(repo, planner, tip, rules);
    BranchOutcome outcome{branch.name,   branch.oid, plan.base, {}, reflogOf(request, verb, plan),
                          plan.conflicts};
    if (plan.conflicts) return outcome;
    std::vector<Oid> parts;
    for (const Draft& draft : plan.drafts) {
      const std::string rest = restOf(repo, request, draft, committer);
      checkObjectFormat({zeroOid(repo.objectFormat()), ObjectType::Commit,
                         Bytes(formatLinks(draft.tree, {}) + rest)},
                        rules);
      parts.insert(parts.end(), {draft.tree, draft.secondParent.value_or(draft.tree)});
      if (request.signs) {
        outcome.toSign.push_back({draft.tree, Bytes(rest)});
        continue;
      }
      const auto parents = outcome.oid ? std::vector{*outcome.oid} : std::vector<Oid>();
      outcome.oid = writeObject(repo, ObjectType::Commit, formatLinks(draft.tree, parents) + rest);
    }
    if (outcome.oid) parts.push_back(*outcome.oid);
    adoptBorrowedObjects(repo, parts, rules);
    if (!outcome.toSign.empty() || outcome.oid == branch.oid) return outcome;
    try {
      updateReference(repo, {.name = branch.name,
                             .target = outcome.oid,
                             .expected = branch.oid.value_or(Oid{}),
                             .message = outcome.reflog,
                             .who = committer});
      return outcome;
    } catch (const Error& error) {
      // Each loss is another writer's success, so together they always get on.
      if (error.code != Code::Modified || request.expectedOid) throw;
    }
  }
}

Plan previewBranch(Repo& repo, const BranchRequest& request, const Planner& planner) {
  ignoreReplacements();
  const Start start = startOf(repo, request);
  const HeldObjects held(repo);
  return planner(start.tip);
}

Oid existingTip(const BranchRequest& request, const std::optional<Oid>& tip) {
  if (!tip) failNoBranch(request);
  return *tip;
}

std::string shortNameOf(const std::string& ref) {
  std::string_view name = ref;
  takePrefix(name, "refs/heads/");
  return std::string(name);
}

}  // namespace craggy
