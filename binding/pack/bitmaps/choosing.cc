#include "pack/bitmaps/choosing.h"

#include <algorithm>
#include <numeric>
#include <span>

#include "pack/plan.h"
#include "pack/reachable.h"
#include "refs/refs.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

constexpr size_t kMostChosenTips = 100;
constexpr size_t kShortestGap = 16;
/** A long history has longer gaps, so that it gets about 250 bitmaps. */
constexpr size_t kUsualGap = 1000;
constexpr size_t kGapsInHistory = 250;

class HistoryList {
 public:
  explicit HistoryList(Repo& repo) : repo_(repo) {}

  /** Gives its place. */
  uint32_t add(const Oid& tip) {
    for (meet(tip); !path_.empty();) {
      checkCancelled();
      Step& step = path_.back();
      if (step.parentsMet < step.links.parents.size()) {
        meet(Oid(step.links.parents[step.parentsMet++]));
        continue;
      }
      BitmapCommit commit{step.oid, step.links.tree, step.links.date};
      for (const Oid& parent : step.links.parents) {
        // Only a forged store has a commit among its own ancestors.
        if (places_[parent] == kNoIndex) failMalformed({parent, ObjectType::Commit});
        commit.parents.push_back(places_[parent]);
      }
      places_[step.oid] = commits.size();
      commits.push_back(std::move(commit));
      path_.pop_back();
    }
    return places_[tip];
  }

  std::vector<BitmapCommit> commits;

 private:
  struct Step {
    Oid oid;
    CommitLinks links;
    size_t parentsMet = 0;
  };

  void meet(const Oid& oid) {
    if (!places_.emplace(oid, kNoIndex).second) return;
    const Object commit = readStored(repo_, oid);
    if (commit.type != ObjectType::Commit) failMalformed({oid, ObjectType::Commit});
    path_.push_back({oid, parseCommit(commit)});
  }

  Repo& repo_;
  std::unordered_map<Oid, uint32_t, OidHash> places_;
  std::vector<Step> path_;
};

void sortNewestFirst(std::vector<uint32_t>& places, const std::vector<BitmapCommit>& commits) {
  std::ranges::sort(places, std::greater(),
                    [&](uint32_t at) { return std::pair(commits[at].date, at); });
}

/** One in each stretch, and the stretches grow with age. The deepest tends to be on a main line. */
void chooseAlongHistory(std::vector<BitmapCommit>& commits) {
  std::vector<uint32_t> depths(commits.size());
  for (size_t at = 0; at < commits.size(); at++) {
    for (const uint32_t parent : commits[at].parents)
      depths[at] = std::max(depths[at], depths[parent] + 1);
  }
  std::vector<uint32_t> byDate(commits.size());
  std::iota(byDate.begin(), byDate.end(), 0);
  sortNewestFirst(byDate, commits);
  const size_t longest = std::max(kUsualGap, commits.size() / kGapsInHistory);
  for (size_t start = 0; start < byDate.size();) {
    const size_t gap =
        std::min(std::clamp(start / 8, kShortestGap, longest), byDate.size() - start);
    const uint32_t best = std::ranges::max(
        std::span(byDate).subspan(start, gap), {},
        [&](uint32_t at) { return std::pair(commits[at].wasCovered, depths[at]); });
    commits[best].isChosen = true;
    start += gap;
  }
}

/** An old bitmap that a new one builds on is carried over too. */
void markWhatIsNew(std::vector<BitmapCommit>& commits) {
  std::vector<bool> isNeeded(commits.size());
  for (size_t at = commits.size(); at-- > 0;) {
    BitmapCommit& commit = commits[at];
    if (!commit.isChosen && !isNeeded[at]) continue;
    (commit.wasCovered ? commit.isChosen : commit.isNew) = true;
    if (!commit.isNew) continue;
    for (const uint32_t parent : commit.parents) isNeeded[parent] = true;
  }
}

}  // namespace

std::vector<BitmapCommit> chooseCommits(Repo& repo, const Bitmaps* old) {
  HistoryList history(repo);
  std::vector<uint32_t> tips;
  for (const Ref& ref : listReferences(repo, {})) {
    checkCancelled();
    const auto commit = ref.oid ? storedCommit(repo, *ref.oid) : std::nullopt;
    if (commit) tips.push_back(history.add(*commit));
  }
  std::vector<BitmapCommit> commits = std::move(history.commits);
  for (BitmapCommit& commit : commits) {
    const auto bit = old ? old->order().find(commit.oid) : std::nullopt;
    commit.wasCovered = bit && old->covers(*bit);
  }
  sortNewestFirst(tips, commits);
  tips.erase(std::unique(tips.begin(), tips.end()), tips.end());
  tips.resize(std::min(tips.size(), kMostChosenTips));
  for (const uint32_t tip : tips) commits[tip].isChosen = true;
  chooseAlongHistory(commits);
  markWhatIsNew(commits);
  return commits;
}

}  // namespace craggy
