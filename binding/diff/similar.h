// Turns the additions and deletions of a diff into renames and copies.
#pragma once

#include "diff/deltas.h"
#include "runtime/repo.h"

namespace craggy {

/** lib/git/diff/similar.ts documents each field. */
struct SimilarOptions {
  bool renames = true;
  std::optional<bool> copies;
  bool copiesFromUnmodified = false;
  bool renamesFromRewrites = false;
  bool breakRewrites = false;
  bool forUntracked = false;
  bool ignoreWhitespace = false;
  bool dontIgnoreWhitespace = true;
  int renameThreshold = 50;
  int renameFromRewriteThreshold = 50;
  int copyThreshold = 50;
  int breakRewriteThreshold = 60;
  std::optional<uint32_t> renameLimit;

  void describe(auto& field) {
    field("renames", renames);
    field("copies", copies);
    field("copiesFromUnmodified", copiesFromUnmodified);
    field("renamesFromRewrites", renamesFromRewrites);
    field("breakRewrites", breakRewrites);
    field("forUntracked", forUntracked);
    field("ignoreWhitespace", ignoreWhitespace);
    field("dontIgnoreWhitespace", dontIgnoreWhitespace);
    field("renameThreshold", renameThreshold);
    field("renameFromRewriteThreshold", renameFromRewriteThreshold);
    field("copyThreshold", copyThreshold);
    field("breakRewriteThreshold", breakRewriteThreshold);
    field("renameLimit", renameLimit);
  }
};

/** The result is in no order. */
Deltas findSimilar(Repo& repo, Deltas deltas, const SimilarOptions& options);

}  // namespace craggy
