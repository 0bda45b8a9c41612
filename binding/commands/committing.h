// Committing the index, as `git commit` does.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "commands/files/commit_selection.h"
#include "config/identity.h"
#include "format/oid.h"
#include "odb/short_ids.h"
#include "platform/bytes.h"

namespace craggy {

struct CommitOrder {
  /** By default the amended commit's, or the one that a merge, pick or revert prepared. */
  std::optional<std::string> message;
  Identity author;
  /** Else an amended or picked commit keeps its author. */
  bool overridesAuthor = false;
  Identity committer;
  bool amend = false;
  bool allowEmpty = false;
  bool allowEmptyMessage = false;
  bool signoff = false;
  /** By default commit.gpgsign. */
  std::optional<bool> sign;
  /** Only drafts the commit, whose message may still be empty, for hooks to look at. */
  bool dryRun = false;
  std::optional<std::string> reflog;
  /** Files to take from the work tree. */
  std::optional<CommitSelection> selection;

  void describe(auto& field) {
    field("message", message);
    field("author", author);
    field("overridesAuthor", overridesAuthor);
    field("committer", committer);
    field("amend", amend);
    field("allowEmpty", allowEmpty);
    field("allowEmptyMessage", allowEmptyMessage);
    field("signoff", signoff);
    field("sign", sign);
    field("dryRun", dryRun);
    field("selection", selection);
    field("reflog", reflog);
  }
};

/** How HEAD's branch is to move to a new commit. */
struct Advance {
  std::string ref;
  std::optional<Oid> from;
  std::string reflog;
  bool amends = false;
  /** What the index is to say once it has moved. */
  std::vector<TreeUpdate> staged;

  void describe(auto& field) {
    field("ref", ref);
    field("from", from);
    field("amends", amends);
    field("staged", staged);
    field("reflog", reflog);
  }
};

struct CommitDraft {
  /** Nothing if the commit is still to be signed, in a dry run, and with conflicts. */
  std::optional<Oid> oid;
  Bytes content;
  std::string message;
  Advance advance;
  Bytes conflicts;

  void describe(auto& field) {
    field("oid", oid);
    field("content", content);
    field("message", message);
    field("advance", advance);
    field("conflicts", conflicts);
  }
};

CommitDraft commitIndex(Repo& repo, const CommitOrder& order);

/** The commits that MERGE_HEAD lists, or the one that CHERRY_PICK_HEAD or its like names. */
std::vector<Oid> commitsNamedBy(Repo& repo, const std::string& name);

/** What a commit or a tag has after its headers. */
std::string_view messageIn(std::string_view content);

/** What `git reset` puts in the reflog. */
std::string resetMessage(const std::string& target);

/** Leaves the traces of `git reset` to where HEAD is. */
void noteResetToHead(Repo& repo, const std::string& target, const Identity& who);

}  // namespace craggy
