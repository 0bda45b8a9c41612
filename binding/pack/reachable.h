// Which objects one side of a transfer lacks. History is as stored: replace refs do not travel.
#pragma once

#include <functional>
#include <queue>
#include <unordered_map>

#include "format/oid_list.h"
#include "pack/links.h"
#include "runtime/repo.h"

namespace craggy {

/** Commits, newest first. Those that the other side has make their ancestors common too. */
class CommitQueue {
 public:
  struct Node {
    Oid oid{};
    Oid tree{};
    std::vector<Oid> parents;
    uint64_t date = 0;
    bool isCommon = false;
    bool isQueued = true;
  };

  /** The commits in `shallow` count as having no parents. */
  explicit CommitQueue(const std::vector<Oid>& shallow)
      : shallow_(shallow.begin(), shallow.end()) {}

  /** Does nothing for a common commit that is absent. */
  void add(Repo& repo, const Oid& oid, bool isCommon);
  /** The newest commit, whose parents take its place. Null at the end. */
  const Node* next(Repo& repo);
  /** Walks until only common commits are left, and gives the others, newest first. */
  std::vector<const Node*> takeUncommon(Repo& repo);
  const Node* find(const Oid& oid) const;
  /** Whether all that is still queued is common. */
  bool onlyCommonIsLeft() const { return uncommon_ == 0; }

  /** Makes every absent commit an end of history, and no failure. */
  bool skipsAbsent = false;

 private:
  struct IsOlder {
    bool operator()(const Node* a, const Node* b) const { return a->date < b->date; }
  };
  void markCommon(Node& start);

  OidSet shallow_;
  std::unordered_map<Oid, Node, OidHash> nodes_;
  std::priority_queue<Node*, std::vector<Node*>, IsOlder> queue_;
  size_t uncommon_ = 0;
};

/** All that `wants` reach and `haves` do not. */
struct ObjectRange {
  std::vector<Oid> wants;
  /** Those that are absent are left out. */
  std::vector<Oid> haves;
  /** Commits that count as having no parents. */
  std::vector<Oid> shallow;

  void describe(auto& field) {
    OidList wanted{wants};
    OidList had{haves};
    field("wants", wanted);
    field("haves", had);
    field("shallow", shallow);
  }
};

using ObjectVisitor = std::function<void(const Oid&, ObjectType, std::string_view name)>;

/** Visits each object of the range once, and perhaps a few more. It reads all but the blobs. */
void visitRange(Repo& repo, const ObjectRange& range, const ObjectVisitor& visit);

/** The commit that an object is, or that its tags lead to. Nothing if it is absent. */
std::optional<Oid> storedCommit(Repo& repo, Oid oid);

}  // namespace craggy
