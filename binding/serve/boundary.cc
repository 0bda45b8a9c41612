#include "serve/boundary.h"

#include <algorithm>

#include "odb/objects.h"
#include "runtime/cancel.h"
#include "serve/wire.h"

namespace craggy {
namespace {

/** What `git fetch --unshallow` asks for. */
constexpr uint32_t kWholeDepth = 0x7fffffff;

class BoundarySearch {
 public:
  BoundarySearch(Repo& repo, Upload& upload, const DepthRequest& request)
      : repo_(repo),
        upload_(upload),
        request_(request),
        history_(upload.visible.history()),
        theirs_(request.shallow.begin(), request.shallow.end()) {}

  Boundary byDepth() {
    const bool isWhole = request_.depth >= kWholeDepth;
    std::vector<Oid> level;
    if (!request_.isRelative) level = upload_.wantedCommits;
    if (request_.isRelative || isWhole) addTheirVisibleEnds(level);
    const uint32_t depth = request_.depth + (request_.isRelative ? 1 : 0);
    // A merge may lead from one of the client's ends to what it already has above another.
    OidSet seen = request_.isRelative ? aboveTheirEnds() : OidSet();
    for (uint32_t reached = 1; !level.empty(); reached++) {
      for (const Oid& oid : std::exchange(level, {})) {
        if (!seen.insert(oid).second || !passes(oid, reached == depth)) continue;
        const std::vector<Oid>& parents = history_.commit(repo_, oid).parents;
        level.insert(level.end(), parents.begin(), parents.end());
      }
    }
    if (request_.isRelative) addOwnEnds();
    return std::move(boundary_);
  }

  Boundary bySelection() {
    Reach excluded(repo_, excludedTips());
    std::vector<Oid> selected;
    std::unordered_map<Oid, bool, OidHash> verdicts;
    const auto select = [&](const Oid& oid) {
      const auto [verdict, isNew] = verdicts.emplace(oid, false);
      if (isNew && history_.commit(repo_, oid).date >= request_.since.value_or(0) &&
          (request_.excluded.empty() || !excluded.has(repo_, oid))) {
        verdict->second = true;
        selected.push_back(oid);
      }
      return verdict->second;
    };
    for (const Oid& oid : upload_.wantedCommits) select(oid);
    if (selected.empty()) refuseClient(Code::Invalid, "no commits selected for shallow requests");
    for (size_t next = 0; next < selected.size();) {
      const Oid oid = selected[next++];
      bool losesParent = false;
      for (const Oid& parent : history_.commit(repo_, oid).parents) losesParent |= !select(parent);
      passes(oid, losesParent);
    }
    return std::move(boundary_);
  }

  Boundary asStored() {
    addOwnEnds();
    return std::move(boundary_);
  }

 private:
  /** Notes what a commit that is sent means for the boundary, and says whether its parents are. */
  bool passes(const Oid& oid, bool isCut) {
    checkCancelled();
    if (isCut || history_.shallow().contains(oid)) {
      boundary_.ends.push_back(oid);
      return false;
    }
    if (theirs_.contains(oid)) boundary_.unshallow.push_back(oid);
    return true;
  }

  /** What the wants lead to, short of the client's ends. */
  OidSet aboveTheirEnds() {
    OidSet above;
    for (std::vector<Oid> waiting = upload_.wantedCommits; !waiting.empty();) {
      checkCancelled();
      const Oid oid = waiting.back();
      waiting.pop_back();
      if (theirs_.contains(oid) || !above.insert(oid).second) continue;
      const std::vector<Oid>& parents = history_.commit(repo_, oid).parents;
      waiting.insert(waiting.end(), parents.begin(), parents.end());
    }
    return above;
  }

  /** The repository's own ends that the wants lead to, short of the client's. */
  void addOwnEnds() {
    if (history_.shallow().empty()) return;
    OidSet seen;
    for (std::vector<Oid> waiting = upload_.wantedCommits; !waiting.empty();) {
      const Oid oid = waiting.back();
      waiting.pop_back();
      if (!seen.insert(oid).second || theirs_.contains(oid) || !passes(oid, false)) continue;
      const std::vector<Oid>& parents = history_.commit(repo_, oid).parents;
      waiting.insert(waiting.end(), parents.begin(), parents.end());
    }
  }

  /** A client can call any id its end, and must not get a hidden commit's parents by that. */
  void addTheirVisibleEnds(std::vector<Oid>& commits) {
    for (const Oid& oid : theirs_) {
      checkCancelled();
      const bool isCommit =
          findHeader(repo_, oid).value_or(ObjectHeader{}).type == ObjectType::Commit;
      if (isCommit && upload_.visible.has(repo_, oid)) commits.push_back(oid);
    }
  }

  std::vector<Oid> excludedTips() const {
    std::unordered_map<std::string_view, Oid> byName;
    for (const Ref& ref : upload_.refs) {
      if (ref.oid) byName.emplace(ref.name, *ref.oid);
    }
    std::vector<Oid> tips;
    for (const std::string& name : request_.excluded) {
      checkCancelled();
      const size_t before = tips.size();
      for (const std::string& full :
           {name, "refs/" + name, "refs/tags/" + name, "refs/heads/" + name, "refs/remotes/" + name,
            "refs/remotes/" + name + "/HEAD"}) {
        if (const auto ref = byName.find(full); ref != byName.end()) tips.push_back(ref->second);
      }
      if (tips.size() == before + 1) continue;
      refuseClient(Code::Invalid, "deepen-not " + name + " must name exactly one reference");
    }
    return tips;
  }

  Repo& repo_;
  Upload& upload_;
  const DepthRequest& request_;
  StoredHistory& history_;
  const OidSet theirs_;
  Boundary boundary_;
};

}  // namespace

Boundary findBoundary(Repo& repo, Upload& upload, const DepthRequest& request) {
  BoundarySearch search(repo, upload, request);
  const bool selects = request.since || !request.excluded.empty();
  if (selects && request.depth > 0) {
    refuseClient(Code::Invalid, "deepen cannot be used with deepen-since or deepen-not");
  }
  if (selects) return search.bySelection();
  return request.depth > 0 ? search.byDepth() : search.asStored();
}

}  // namespace craggy
