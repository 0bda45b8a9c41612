#include "merge/submodules.h"

#include "history/reachability.h"
#include "merge/change.h"
#include "odb/short_ids.h"
#include "platform/platform.h"
#include "refs/refs.h"
#include "repository/open.h"
#include "runtime/repository.h"

namespace craggy {
namespace {

/** A submodule's own repository, for as long as this lives. */
class InnerRepository {
 public:
  InnerRepository(Repo& outer, const std::string& path) {
    const char* workdir = git_repository_workdir(outer);
    std::vector<std::string> places{git_repository_commondir(outer) + ("modules/" + path)};
    if (workdir) places.insert(places.begin(), workdir + path + "/.git");
    for (const std::string& place : places) {
      if (repo_ || !platform::stampOf(place).exists()) continue;
      try {
        auto repo = owner_.lease(false, owner_.settings());
        openRepository(*repo, place, {});
        repo_ = std::move(repo);
      } catch (const Error& error) {
        if (error.code != Code::NotFound) throw;
      }
    }
  }

  Repo* get() const { return repo_.get(); }

 private:
  Repository owner_;
  std::shared_ptr<Repo> repo_;
};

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

}  // namespace

std::optional<Oid> mergeSubmodule(MergeSession& session, const std::string& path,
                                  const Stages& commits) {
  const auto giveUp = [&](const std::string& why) {
    session.say(path, "Failed to merge submodule ", path, why);
    return std::nullopt;
  };
  const InnerRepository inner(session.repo, path);
  if (!inner.get()) return giveUp(" (not checked out)");
  Repo& repo = *inner.get();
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

}  // namespace craggy
