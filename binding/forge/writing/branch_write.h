// What all of the forge's writes share: from a plan, to commits, to a compare-and-swap.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "config/identity.h"
#include "format/oid.h"
#include "merge/change.h"
#include "platform/bytes.h"

namespace craggy {

/** lib/forge/writing/branch-write.ts documents the fields that users give. */
struct BranchRequest {
  /** A full name. */
  std::string ref;
  std::optional<std::string> startPoint;
  /** Builds on `startPoint` even if the branch exists. */
  bool force = false;
  /** All zeros: the branch must not exist. */
  std::optional<Oid> expectedOid;
  Identity author;
  Identity committer;
  /** Whether `author` was given, and is not only the default. */
  bool hasAuthor = false;
  std::optional<std::string> message;
  /** Stops when the trees are stored, so that JavaScript can sign the commits. */
  bool signs = false;

  void describe(auto& field) {
    field("ref", ref);
    field("startPoint", startPoint);
    field("force", force);
    field("expectedOid", expectedOid);
    field("author", author);
    field("committer", committer);
    field("hasAuthor", hasAuthor);
    field("message", message);
    field("signs", signs);
  }
};

/** A commit whose first parent is not known yet. */
struct Draft {
  Oid tree{};
  std::optional<Oid> secondParent;
  /** As a header has it. Empty for the request's author. */
  std::string author;
  /** The header that names the message's encoding, if it is not UTF-8. */
  std::string encoding;
  std::string message;
};

/** The branch goes to the last of the drafts, which follow one another from `base`. */
struct Plan {
  std::optional<Oid> base;
  std::vector<Draft> drafts;
  /** As `formatConflicts` gives them. If set, nothing is written, even if no path is named. */
  std::optional<Bytes> conflicts;
};

/** Gets the commit to build on, or nothing for a first commit. What it writes stays in memory. */
using Planner = std::function<Plan(const std::optional<Oid>& tip)>;

struct UnsignedCommit {
  Oid tree{};
  /** All that follows the first parent's line. */
  Bytes rest;

  void describe(auto& field) {
    field("tree", tree);
    field("rest", rest);
  }
};

struct BranchOutcome {
  /** The branch, and where it was. */
  std::string ref;
  std::optional<Oid> from;
  /** Where it is now. With `toSign` it has not moved, and this is what they build on. */
  std::optional<Oid> oid;
  std::vector<UnsignedCommit> toSign;
  std::string reflog;
  std::optional<Bytes> conflicts;

  void describe(auto& field) {
    field("ref", ref);
    field("from", from);
    field("oid", oid);
    field("toSign", toSign);
    field("reflog", reflog);
    field("conflicts", conflicts);
  }
};

/** Plans again whenever another writer comes first. `verb` starts the reflog's message. */
BranchOutcome writeBranch(Repo& repo, const BranchRequest& request, const std::string& verb,
                          const Planner& planner);

/** The plan that `writeBranch` would start with. Nothing is written. */
Plan previewBranch(Repo& repo, const BranchRequest& request, const Planner& planner);

/** Throws for an operation that cannot make a first commit, if there is no tip. */
Oid existingTip(const BranchRequest& request, const std::optional<Oid>& tip);

/** Moving such a branch would make the work tree seem to undo the change. */
void checkNotCheckedOut(Repo& repo, const std::string& name);

inline MergeOptions underHeldObjects() {
  MergeOptions options;
  options.usesOneHandle = true;
  return options;
}

/** The last part of `refs/heads/NAME`; any other name whole. */
std::string shortNameOf(const std::string& ref);

}  // namespace craggy
