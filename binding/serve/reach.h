// What a set of references leads to. History is as stored: replace refs and grafts do not travel.
#pragma once

#include <deque>
#include <memory>
#include <queue>
#include <unordered_map>
#include <vector>

#include "history/commit_graph.h"
#include "pack/links.h"

namespace craggy {

class StoredHistory {
 public:
  struct Commit {
    Oid tree{};
    uint64_t date = 0;
    /** None where the repository is shallow. */
    std::vector<Oid> parents;
  };

  explicit StoredHistory(Repo& repo);

  /** The result stays valid for as long as this does. */
  const Commit& commit(Repo& repo, const Oid& oid);
  /** Where the repository's own history ends. */
  const OidSet& shallow() const { return shallow_; }
  size_t memory() const {
    return 2 * sizeof(Commit) * commits_.size() + (graph_ ? graph_->memory() : 0);
  }

 private:
  OidSet shallow_;
  /** Null when it would show other parents than the stored ones. */
  std::shared_ptr<CommitGraph> graph_;
  std::unordered_map<Oid, Commit, OidHash> commits_;
};

/** Walks only as far as each question needs, and goes on from there for the next. */
class Reach {
 public:
  /** The first few tips are tried before the others are even read. */
  Reach(Repo& repo, std::vector<Oid> tips);

  bool has(Repo& repo, const Oid& oid);
  /** For a commit. It is quick, and may miss one that is old for its place, or far from the start.
   */
  bool hasNearby(Repo& repo, const Oid& commit);
  /** Makes an object that is known to be reached a place to start from. */
  void startAt(Repo& repo, Oid oid);
  /** Looks for trees and blobs first in this commit, which is known to be reached. */
  void lookFirstIn(Repo& repo, const Oid& commit);

  bool isKnown(const Oid& oid) const { return isOpened_.contains(oid); }
  size_t knownCount() const { return isOpened_.size(); }
  size_t memory() const {
    return kBytesPerKnown * (isOpened_.size() + tips_.size()) + history_.memory();
  }
  const std::vector<Oid>& tips() const { return tips_; }
  StoredHistory& history() { return history_; }

 private:
  static constexpr size_t kBytesPerKnown = 80;

  struct Dated {
    uint64_t date;
    Oid oid;
    bool operator<(const Dated& other) const { return date < other.date; }
  };

  bool open(const Oid& oid) { return !std::exchange(isOpened_[oid], true); }
  void openTips(Repo& repo, size_t count);
  void takeCommit(Repo& repo);
  void takeTree(Repo& repo);
  bool findCommit(Repo& repo, const Oid& oid, uint64_t oldest);
  bool findInTrees(Repo& repo, const Oid& oid);

  StoredHistory history_;
  std::vector<Oid> tips_;
  size_t openedTips_ = 0;
  /** All that is known to be reached, and whether what it names is on its way too. */
  std::unordered_map<Oid, bool, OidHash> isOpened_;
  std::priority_queue<Dated> commits_;
  /** The trees of the commits that have been passed, newest first. */
  std::deque<Oid> roots_;
  std::deque<Oid> trees_;
};

}  // namespace craggy
