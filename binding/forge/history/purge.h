// Makes copies of objects that lack some files, blobs and text.
#pragma once

#include <map>
#include <unordered_map>

#include "pack/checks/fsck_rules.h"
#include "pack/crew.h"
#include "pack/plan.h"

namespace craggy {

struct TextReplacement {
  Bytes from;
  Bytes to;

  void describe(auto& field) {
    field("from", from);
    field("to", to);
  }
};

/** lib/forge/rewriting.ts documents the fields. */
struct PurgeRequest {
  std::vector<std::string> removePaths;
  std::vector<Oid> removeBlobs;
  std::vector<TextReplacement> replaceText;

  void describe(auto& field) {
    field("removePaths", removePaths);
    field("removeBlobs", removeBlobs);
    field("replaceText", replaceText);
  }
};

/** It reads objects as they are stored, and each only once, however often it is asked. */
class Purge {
 public:
  Purge(Repo& repo, PurgeRequest request);

  /** Stores what takes the place of all that these reach. */
  void rewrite(Crew& crew, const std::vector<Oid>& tips);
  /** For one of those tips. Nothing if it is, or is a tag of, a blob that is removed. */
  std::optional<Oid> resultOf(const Oid& tip) const;
  std::string withTextReplaced(std::string_view text) const;

  /** The commits that have changed, parents first. */
  const std::vector<std::pair<Oid, Oid>>& commits() const { return changedCommits_; }
  size_t memory() const { return 2 * sizeof(PackItem) * seen_.size(); }

 private:
  /** A folder on the way to paths that are removed. */
  struct Folder {
    bool isRemoved = false;
    std::map<std::string, Folder, std::less<>> inside;
    std::unordered_map<Oid, Oid, OidHash> results;
  };

  bool holdsText(std::string_view content) const;
  bool blobHoldsText(Repo& repo, const Oid& oid) const;
  void rewriteBlobs(Crew& crew, uint32_t first);
  Oid rewriteTree(Repo& repo, const Oid& oid, Folder& folder, int depth);
  void rewriteHistory(Crew& crew, const Oid& tip);
  Oid rewriteCommit(Repo& repo, const Object& commit);
  std::optional<Oid> rewriteAny(Crew& crew, const Oid& oid, int depth);

  const std::vector<TextReplacement> replacements_;
  const FsckRules rules_;
  Folder top_;
  /** Stands for each folder in which no path is removed. */
  Folder elsewhere_;
  ItemTable seen_;
  /** Only those that change. Nothing for one that is removed. */
  std::unordered_map<Oid, std::optional<Oid>, OidHash> blobs_;
  /** Of commits and of tips. */
  std::unordered_map<Oid, std::optional<Oid>, OidHash> results_;
  std::vector<std::pair<Oid, Oid>> changedCommits_;
};

}  // namespace craggy
