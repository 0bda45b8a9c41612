#include "merge/merge.h"

#include <array>

#include "format/file_traits.h"
#include "history/reachability.h"
#include "merge/change.h"
#include "merge/rename_joining.h"
#include "merge/subtree.h"
#include "merge/verdicts.h"
#include "odb/needs.h"
#include "odb/short_ids.h"

namespace craggy {
namespace {

/** So deep a history of criss-crosses would exhaust the stack. */
constexpr size_t kDeepestBases = 500;

/** Adds the files that may be merged line by line, or searched for renames. */
void addContested(Needs& needs, const Place& place, const std::array<bool, 3>& seeksRenames) {
  for (const auto& [name, child] : place.children) addContested(needs, *child, seeksRenames);
  if (place.winner) return;
  const auto& [base, ours, theirs] = place.files;
  const bool isLoneAddition = !base && ours.has_value() != theirs.has_value();
  if (isLoneAddition && !seeksRenames[ours ? kOurs : kTheirs]) return;
  for (const auto& file : place.files) {
    if (file && isRegularFile(file->mode)) needs.add(file->oid);
  }
}

Merge mergePlaces(MergeSession& session, const MergeSides& sides) {
  Places places(session.repo, sides);
  ContentMerger contents(session, sides);
  const bool findsRenames = session.settings.findsRenames;
  const std::array seeksRenames{false, findsRenames && places.changesBy(kOurs).needsRenames(),
                                findsRenames && places.changesBy(kTheirs).needsRenames()};
  const auto decide = [&] {
    if (findsRenames) followRenames(session, places, contents);
    return decidePlaces(session, places.root(), contents);
  };
  return foreseeing(session.repo, decide,
                    [&](Needs& needs) { addContested(needs, places.root(), seeksRenames); });
}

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
  const auto treeOf = [&](MergeSide side) { return sides[side].value_or(Oid{}); };
  Merge merge = withTreesOf(repo, {treeOf(kBase), treeOf(kOurs), treeOf(kTheirs)},
                            [&] { return mergePlaces(session, sides); });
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
