#include "merge/submodules.h"

#include "history/reachability.h"
#include "merge/change.h"
#include "odb/short_ids.h"
#include "refs/refs.h"
#include "repository/submodules.h"

namespace craggy {
namespace {

/** The earliest merge commits that contain both, a line for each. */
std::vector<std::string> existingMerges(Repo& repo, const Oid& ours, const Oid& theirs) {
  const auto graph = CommitGraph::of(repo);
  const auto nodeOf = [&](const Oid& oid) { return graph->load(repo, graph->intern(oid)); };
  std::vector<Ref> refs = listReferences(repo, {});
  refs.push_back(readReference(repo, "HEAD"));
  Nodes merges;
  for (const Ref& ref : refs) {
    const auto [tip, type] =
        ref.oid ? peelTags(repo, *ref.oid) : std::pair(Oid{}, ObjectType::Invalid);
    if (type != ObjectType::Commit || !isAncestor(repo, ours, tip) ||
        !isAncestor(repo, theirs, tip))
      continue;
    for (Node* node : differenceOf(repo, *graph, nodeOf(tip), nodeOf(ours)).left) {
      if (graph->load(repo, node)->parentCount > 1 && std::ranges::count(merges, node) == 0)
        merges.push_back(node);
    }
  }
  std::erase_if(merges, [&](const Node* node) {
    return !isAncestor(repo, ours, node->oid) || !isAncestor(repo, theirs, node->oid);
  });
  std::ranges::stable_sort(merges, std::greater(), &Node::date);
  std::vector<std::string> lines;
  for (Node* node : merges) {
    const std::vector<bool> contained = areReachable(repo, *graph, {node}, merges);
    if (std::ranges::count(contained, true) > 1) continue;
    lines.push_back("    " + abbreviate(repo, node->oid) + " " +
                    changeOf(repo, node->oid, 1).subject + "\n");
  }
  return lines;
}

std::optional<Oid> mergeWithin(Repo& repo, MergeSession& session, const std::string& path,
                               const Stages& commits) {
  const auto giveUp = [&](const std::string& why) {
    session.say(path, "Failed to merge submodule ", path, why);
    return std::nullopt;
  };
  const auto& [baseEntry, ourEntry, theirEntry] = commits;
  if (!baseEntry || !ourEntry || !theirEntry) return giveUp(" (no merge base)");
  const Oid base = baseEntry->oid;
  const Oid ours = ourEntry->oid;
  const Oid theirs = theirEntry->oid;
  for (const Oid& commit : {base, ours, theirs}) {
    const auto header = findHeader(repo, commit);
    if (!header || header->type != ObjectType::Commit) return giveUp(" (commits not present)");
  }
  if (!isAncestor(repo, base, ours) || !isAncestor(repo, base, theirs)) {
    return giveUp(" (commits don't follow merge-base)");
  }
  for (const auto& [older, newer] : {std::pair(ours, theirs), std::pair(theirs, ours)}) {
    if (!isAncestor(repo, older, newer)) continue;
    session.say(path, "Note: Fast-forwarding submodule ", path, " to ", hex(newer));
    return newer;
  }
  if (session.mergesBases()) return std::nullopt;
  const std::vector<std::string> merges = existingMerges(repo, ours, theirs);
  std::string why = merges.empty()       ? ""
                    : merges.size() == 1 ? ", but a possible merge resolution exists: "
                                         : ", but multiple possible merges exist:\n";
  for (const std::string& line : merges) why += line;
  return giveUp(why);
}

}  // namespace

std::optional<Oid> mergeSubmodule(MergeSession& session, const std::string& path,
                                  const Stages& commits) {
  std::optional<Oid> merged;
  const auto merge = [&](Repo& inner) { merged = mergeWithin(inner, session, path, commits); };
  if (!withSubmoduleAt(session.repo, path, merge))
    session.say(path, "Failed to merge submodule ", path, " (not checked out)");
  return merged;
}

}  // namespace craggy
