#include "pack/selection.h"

#include <algorithm>

#include "odb/objects.h"
#include "pack/bitmaps/bitmap_walk.h"
#include "pack/reachable.h"
#include "pack/tree_walk.h"

namespace craggy {
namespace {

/** Each costs a walk of what differs in its tree. */
constexpr size_t kMostShallowHints = 256;
/** Fewer commits have their trees walked sooner than bitmaps are loaded. */
constexpr size_t kFewestForBitmaps = 200;

class PackSelection {
  using Role = PackItem::Role;
  using Commit = CommitQueue::Node;

 public:
  PackSelection(Crew& crew, PackPlan& plan, const PackRequest& request)
      : crew_(crew),
        repo_(crew.repo),
        plan_(plan),
        items_(plan.items),
        request_(request),
        baseRole_(request.thin ? Role::base : Role::leftOut),
        ours_(request.shallow),
        theirs_(request.clientShallow) {}

  std::vector<Oid> run() {
    crew_.startPhase("counting");
    for (const Oid& have : request_.haves) addHave(have);
    CommitQueue& common = isDeepening() ? theirs_ : ours_;
    for (const Oid& commit : haveCommits_) common.add(repo_, commit, true);
    while (theirs_.next(repo_)) continue;
    Needs needs(repo_);
    for (const Oid& want : request_.wants) {
      if (!isEmptyTree(want)) needs.add(want);
    }
    needs.require();
    for (const Oid& want : request_.wants) addWant(want);
    // Only a walk of the commits finds the edges, and with no haves there are none.
    const bool isClone = haveCommits_.empty();
    if (!isClone) addCommits();
    const bool isLarge = isClone ? !wantedCommits_.empty() : ourTrees_.size() >= kFewestForBitmaps;
    auto bitmaps =
        isLarge && !needs.mayLack() && suitsBitmaps() ? BitmapWalk::open(repo_) : std::nullopt;
    if (isClone && !bitmaps) addCommits();
    if (bitmaps) walkWith(*bitmaps, isClone);
    if (bitmaps || !ourTrees_.empty() || !wantedTrees_.empty()) addTheirTrees();

    const uint32_t firstFiltered = items_.size();
    if (bitmaps) crew_.advance(bitmaps->addOurs(items_, isClone, !omitsAllBlobs()));
    addOurTrees(needs);
    if (bitmaps) BitmapWalk::reduceHints(items_);
    leaveOutTypes();
    if (needs.mayLack()) settleAbsent(needs);
    if (request_.blobLimit > 0U) leaveOutLargeBlobs(firstFiltered);
    for (const Oid& tag : request_.includeTags) includeTag(tag);
    return std::move(edges_);
  }

 private:
  bool omits(ObjectType type) const {
    return std::ranges::count(request_.omittedTypes, nameOf(type)) > 0;
  }

  bool omitsAllBlobs() const { return request_.blobLimit == 0U || omits(ObjectType::Blob); }
  bool filters() const {
    return request_.blobLimit || request_.treeDepth || !request_.omittedTypes.empty();
  }

  /** Bitmaps know neither where a history is cut, nor how deep a tree lies. */
  bool suitsBitmaps() const {
    return request_.shallow.empty() && request_.clientShallow.empty() && !request_.treeDepth;
  }

  /** Leaves to be walked only the trees of commits that no bitmap covers. */
  void walkWith(BitmapWalk& bitmaps, bool isClone) {
    for (const UncoveredCommit& commit : bitmaps.walkTheirs(edges_))
      theirTrees_.push_back(commit.tree);
    std::erase_if(wantedCommits_, [&](const Oid& oid) { return theirCommit(oid) != nullptr; });
    ourTrees_.clear();
    for (const UncoveredCommit& commit : bitmaps.walkOurs(wantedCommits_)) {
      if (isClone) items_.add(commit.oid, ObjectType::Commit, Role::sent);
      ourTrees_.push_back(commit.tree);
    }
    if (!isClone) isTheirs_ = bitmaps.isTheirs();
    if (request_.thin && !filters()) plan_.isTheirs = isTheirs_;
  }

  void addOurTrees(Needs& needs) {
    TreeWalkRules rules{.needs = &needs};
    if (omitsAllBlobs()) rules.blobRole.reset();
    const uint64_t depth =
        !rules.blobRole && omits(ObjectType::Tree) ? 0 : request_.treeDepth.value_or(UINT32_MAX);
    // A tree that is asked for by name is above the depth, as a commit is.
    rules.levels = depth + 1;
    addTrees(crew_, items_, wantedTrees_, rules);
    rules.levels = depth;
    rules.passesOver = isTheirs_;
    addTrees(crew_, items_, ourTrees_, rules);
  }

  void leaveOutTypes() {
    if (request_.omittedTypes.empty()) return;
    for (PackItem& item : items_) {
      if (item.isSent() && omits(item.type) && !named_.contains(item.oid))
        item.role = Role::leftOut;
    }
  }

  void settleAbsent(Needs& needs) {
    for (PackItem& item : items_) {
      if (!item.isSent()) continue;
      const bool isHere =
          item.type == ObjectType::Tree ? needs.addTree(item.oid) : needs.add(item.oid);
      if (!isHere && request_.omitsPromised && !findHeader(repo_, item.oid))
        item.role = Role::leftOut;
    }
    if (!request_.omitsPromised) needs.require();
  }

  /** Then having a commit does not mean having all that is wanted below it. */
  bool isDeepening() const {
    const OidSet cut(request_.shallow.begin(), request_.shallow.end());
    return std::ranges::any_of(request_.clientShallow,
                               [&](const Oid& oid) { return !cut.contains(oid); });
  }

  /** Null unless the other side has it. */
  const Commit* theirCommit(const Oid& oid) const {
    const Commit* commit = ours_.find(oid);
    return commit && commit->isCommon ? commit : theirs_.find(oid);
  }

  void addHave(Oid oid) {
    for (auto header = findHeader(repo_, oid); header; header = findHeader(repo_, oid)) {
      checkCancelled();
      if (header->type == ObjectType::Commit) return haveCommits_.push_back(oid);
      if (header->type == ObjectType::Tree) return theirTrees_.push_back(oid);
      if (!items_.add(oid, header->type, Role::leftOut) || header->type != ObjectType::Tag) return;
      oid = taggedObject(readStored(repo_, oid));
    }
  }

  void addWant(Oid oid) {
    for (bool isTagged = false;; isTagged = true) {
      checkCancelled();
      const ObjectType type = readHeader(repo_, oid).type;
      if (!request_.omittedTypes.empty()) named_.insert(oid);
      if (type == ObjectType::Tree) return wantedTrees_.push_back(oid);
      if (type == ObjectType::Commit) {
        if (isTagged) taggedCommits_.push_back(oid);
        return wantedCommits_.push_back(oid);
      }
      const bool isNew = items_.add(oid, type, Role::sent);
      if (type != ObjectType::Tag || (!isNew && items_[items_.find(oid)].isSent())) return;
      oid = taggedObject(readStored(repo_, oid));
    }
  }

  void addCommits() {
    for (const Oid& want : wantedCommits_) ours_.add(repo_, want, false);
    for (const Commit* commit : ours_.takeUncommon(repo_)) {
      if (theirs_.find(commit->oid)) continue;
      items_.add(commit->oid, ObjectType::Commit, Role::sent);
      ourTrees_.push_back(commit->tree);
      for (const Oid& parent : commit->parents) addEdge(parent);
    }
    crew_.advance(std::ranges::count_if(items_, &PackItem::isSent));
    for (const Oid& commit : taggedCommits_) addEdge(commit);
  }

  void addEdge(const Oid& oid) {
    const Commit* commit = theirCommit(oid);
    const Role role = omits(ObjectType::Commit) ? Role::leftOut : baseRole_;
    if (!commit || !items_.add(oid, ObjectType::Commit, role)) return;
    edges_.push_back(oid);
    theirTrees_.push_back(commit->tree);
  }

  void addTheirTrees() {
    // A cut history may not touch theirs at all, and still be much like it.
    if (!request_.shallow.empty() || !request_.clientShallow.empty()) {
      size_t hints = 0;
      for (const auto* oids : {&request_.clientShallow, &std::as_const(haveCommits_)}) {
        for (const Oid& oid : *oids) {
          const Commit* commit = theirCommit(oid);
          if (commit && hints++ < kMostShallowHints) theirTrees_.push_back(commit->tree);
        }
      }
    }
    // A side that filters may never have got what its own commits hold.
    const bool filtersTrees = request_.treeDepth || !request_.omittedTypes.empty();
    const Role treeRole = filtersTrees ? Role::leftOut : baseRole_;
    const Role blobRole = request_.blobLimit ? Role::leftOut : treeRole;
    addTrees(crew_, items_, theirTrees_, {treeRole, blobRole, true});
  }

  void leaveOutLargeBlobs(uint32_t first) {
    crew_.shareSteps(items_.size() - first, [&](Repo& repo, size_t index) {
      PackItem& item = items_[first + index];
      if (item.type != ObjectType::Blob || !item.isSent()) return;
      if (readHeader(repo, item.oid).size >= *request_.blobLimit) item.role = Role::leftOut;
    });
  }

  void includeTag(Oid oid) {
    std::vector<Oid> tags;
    while (!items_.contains(oid)) {
      checkCancelled();
      if (findHeader(repo_, oid).value_or(ObjectHeader{}).type != ObjectType::Tag) return;
      tags.push_back(oid);
      oid = taggedObject(readStored(repo_, oid));
    }
    if (!items_[items_.find(oid)].isSent()) return;
    for (const Oid& tag : tags) items_.add(tag, ObjectType::Tag, Role::sent);
  }

  Crew& crew_;
  Repo& repo_;
  PackPlan& plan_;
  ItemTable& items_;
  const PackRequest& request_;
  const Role baseRole_;
  CommitQueue ours_;
  /** All of the other side's history. Only walked when deepening. */
  CommitQueue theirs_;
  std::vector<Oid> haveCommits_;
  std::vector<Oid> wantedCommits_;
  std::vector<Oid> taggedCommits_;
  std::vector<Oid> edges_;
  /** All that the edges reach, as far as bitmaps tell. */
  std::function<bool(const Oid&)> isTheirs_;
  /** The wants, and what their tags lead to. No filter leaves these out. */
  OidSet named_;
  std::vector<Oid> wantedTrees_;
  std::vector<Oid> ourTrees_;
  std::vector<Oid> theirTrees_;
};

}  // namespace

std::vector<Oid> selectObjects(Crew& crew, PackPlan& plan, const PackRequest& request) {
  return PackSelection(crew, plan, request).run();
}

}  // namespace craggy
