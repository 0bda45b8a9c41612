#include "merge/merge.h"

#include "history/reachability.h"
#include "merge/change.h"
#include "merge/rename_joining.h"
#include "merge/subtree.h"
#include "merge/verdicts.h"
#include "odb/short_ids.h"

namespace craggy {
namespace {

/** So deep a history of criss-crosses would exhaust the stack. */
constexpr size_t kDeepestBases = 500;

Merge mergeWith(Repo& repo, MergeSides sides, const MergeSettings& settings,
                const MergeOptions& options) {
  if (const auto ours = sides[kOurs]; ours && options.subtree) {
    for (const MergeSide side : {kBase, kTheirs}) {
      auto& tree = sides[side];
      tree = shiftedLike(repo, *ours, tree ? *tree : writeObject(repo, ObjectType::Tree, ""),
                         *options.subtree);
    }
  }
  MergeSession session{repo, settings};
  Places places(repo, sides);
  ContentMerger contents(session, sides);
  if (settings.findsRenames) followRenames(session, places, contents);
  Merge merge = decidePlaces(session, places.root(), contents);
  merge.hasUnplacedFiles = session.hasUnplacedFiles;
  for (auto& [path, text] : session.messages) merge.messages.push_back(std::move(text));
  if (session.renameLimitNeeded > 0) {
    merge.messages.emplace_back(
        "warning: exhaustive rename detection was skipped due to too many files.");
    merge.messages.push_back(
        "warning: you may want to set your merge.renamelimit variable to at least " +
        std::to_string(session.renameLimitNeeded) + " and retry the command.");
  }
  return merge;
}

/** `ours` is the tree that a merge of `commits` has. */
Merge mergeHistories(Repo& repo, const std::vector<Oid>& commits, const Oid& ours,
                     const Oid& theirs, MergeSettings settings, const MergeOptions& options) {
  if (settings.depth > kDeepestBases) {
    fail(Code::Limit, Category::Merge,
         "the merge bases have bases of their own more than " + std::to_string(kDeepestBases) +
             " times over");
  }
  std::vector<Oid> bases = commits.size() == 1 ? mergeBases(repo, commits[0], {theirs})
                                               : mergeBases(repo, theirs, commits);
  if (options.noRecursive && bases.size() > 1) bases.resize(1);
  settings.lines.labels[kBase] = bases.empty()       ? "empty tree"
                                 : bases.size() == 1 ? abbreviate(repo, bases[0])
                                                     : "merged common ancestors";
  MergeSettings inner = settings;
  inner.depth++;
  inner.lines.favor = Favor::none;
  inner.lines.labels = {"", "Temporary merge branch 1", "Temporary merge branch 2"};
  std::optional<Oid> base;
  for (std::vector<Oid> merged; !bases.empty(); bases.pop_back()) {
    base = base ? mergeHistories(repo, merged, *base, bases.back(), inner, options).tree
                : treeOfCommit(repo, bases.back());
    merged.push_back(bases.back());
  }
  return mergeWith(repo, {base, ours, treeOfCommit(repo, theirs)}, settings, options);
}

}  // namespace

Merge mergeTrees(Repo& repo, const MergeSides& sides, const MergeLabels& labels,
                 const MergeOptions& options) {
  MergeSettings settings = mergeSettingsOf(repo, options);
  settings.lines.labels = labels;
  return mergeWith(repo, sides, settings, options);
}

Merge mergeCommits(Repo& repo, const Oid& ours, const Oid& theirs, const std::string& ourLabel,
                   const std::string& theirLabel, const MergeOptions& options) {
  MergeSettings settings = mergeSettingsOf(repo, options);
  settings.lines.labels = {"", ourLabel, theirLabel};
  return mergeHistories(repo, {ours}, treeOfCommit(repo, ours), theirs, settings, options);
}

}  // namespace craggy
