// A commit reaches what its parents do, and what its tree has that theirs lack. So each commit is
// compared with its parents once, on all cores, and the bitmaps are then made without reading.
#include "pack/bitmaps/building.h"

#include <queue>
#include <unordered_set>

#include "odb/objects.h"
#include "pack/bitmaps/choosing.h"
#include "pack/introduced.h"
#include "pack/plan.h"

namespace craggy {
namespace {

constexpr size_t kCommitsInRun = 256;

class BitmapBuilder {
 public:
  BitmapBuilder(Crew& crew, BitOrder order, const Bitmaps* old)
      : crew_(crew),
        old_(old),
        bitmaps_(std::move(order)),
        order_(bitmaps_.order()),
        commits_(chooseCommits(crew.repo, old)),
        introduced_(commits_.size()),
        facts_(order_.size()) {}

  Bitmaps build() {
    if (old_) takeOldFacts();
    readNewCommits();
    std::vector<bool> isOpen(commits_.size());
    for (uint32_t at = 0; at < commits_.size(); at++) {
      checkCancelled();
      const BitmapCommit& commit = commits_[at];
      const auto leaks = [&](uint32_t parent) { return isOpen[parent]; };
      isOpen[at] =
          commit.isNew && (introduced_[at].empty() || std::ranges::any_of(commit.parents, leaks));
      if (!commit.isChosen || isOpen[at]) continue;
      const auto reach = commit.isNew ? reachOf(at) : carriedOver(commit.oid);
      isOpen[at] = !reach;
      if (reach) bitmaps_.addCommit(order_.find(commit.oid).value(), *reach);
    }
    describeObjects();
    return std::move(bitmaps_);
  }

 private:
  /** A type and a name's hash in one word, so that any thread can set them. Zero if unknown. */
  void note(uint32_t bit, ObjectType type, uint32_t nameHash) {
    if (facts_[bit] == 0) facts_[bit] = static_cast<uint64_t>(type) << 32 | nameHash;
  }

  void takeOldFacts() {
    newBits_.resize(old_->order().size());
    crew_.shareSteps(newBits_.size(), [&](Repo&, size_t position) {
      const uint32_t before = old_->order().bitAt(position);
      const uint32_t bit = order_.find(old_->order().oidOf(before)).value_or(kNoIndex);
      newBits_[before] = bit;
      const ObjectType type = old_->typeOf(before);
      if (bit != kNoIndex && isWhole(type)) note(bit, type, old_->nameHashAt(before));
    });
  }

  std::optional<Bitset> carriedOver(const Oid& commit) const {
    Bitset reach(order_.size());
    const uint32_t own = old_->order().find(commit).value();
    bool isWhole = newBits_[own] != kNoIndex;
    old_->reachOf(own).forEach([&](uint32_t bit) {
      if (newBits_[bit] == kNoIndex) isWhole = false;
      if (isWhole) reach.add(newBits_[bit]);
    });
    return isWhole ? std::optional(std::move(reach)) : std::nullopt;
  }

  /** Its own bit first. Empty if any of it has no bit. */
  std::vector<uint32_t> introducedBy(Repo& repo, const BitmapCommit& commit) {
    std::vector<uint32_t> bits;
    std::unordered_set<uint32_t> trees;
    const auto add = [&](const Oid& oid, ObjectType type, uint32_t nameHash) {
      const auto bit = order_.find(oid);
      if (!bit) return Onward::stop;
      if (type == ObjectType::Tree && !trees.insert(*bit).second) return Onward::past;
      note(*bit, type, nameHash);
      bits.push_back(*bit);
      return Onward::into;
    };
    const auto addEntry = [&](const TreeEntry& entry, std::string_view folder) {
      return add(entry.oid, entry.isTree() ? ObjectType::Tree : ObjectType::Blob,
                 nameHashOf(entry.name, nameHashOf(folder)));
    };
    std::vector<Oid> bases;
    bases.reserve(commit.parents.size());
    for (const uint32_t parent : commit.parents) bases.push_back(commits_[parent].tree);
    try {
      const bool isInside = add(commit.oid, ObjectType::Commit, 0) == Onward::into &&
                            add(commit.tree, ObjectType::Tree, 0) == Onward::into &&
                            visitIntroduced(repo, commit.tree, bases, addEntry);
      if (isInside) return bits;
    } catch (const Error&) {
      checkCancelled();  // A tree that cannot be read is for a fetch to report.
    }
    return {};
  }

  void readNewCommits() {
    // Newest first, which is how a pack's deltas run.
    std::vector<uint32_t> places;
    for (uint32_t at = commits_.size(); at-- > 0;) {
      if (commits_[at].isNew) places.push_back(at);
    }
    std::stable_sort(places.begin(), places.end(),
                     [&](uint32_t a, uint32_t b) { return commits_[a].date > commits_[b].date; });
    crew_.share((places.size() + kCommitsInRun - 1) / kCommitsInRun, [&](Repo& repo, size_t run) {
      const size_t end = std::min(places.size(), (run + 1) * kCommitsInRun);
      for (size_t at = run * kCommitsInRun; at < end; at++) {
        introduced_[places[at]] = introducedBy(repo, commits_[places[at]]);
      }
    });
  }

  /** Children before parents, so that a bitmap is met before the commits that it holds. */
  Bitset reachOf(uint32_t tip) const {
    Bitset reach(order_.size());
    std::priority_queue<uint32_t> waiting;
    for (waiting.push(tip); !waiting.empty();) {
      const uint32_t at = waiting.top();
      waiting.pop();
      const uint32_t own = order_.find(commits_[at].oid).value();
      if (reach.has(own)) continue;
      if (bitmaps_.covers(own)) {
        reach.add(bitmaps_.reachOf(own));
        continue;
      }
      for (const uint32_t bit : introduced_[at]) reach.add(bit);
      for (const uint32_t parent : commits_[at].parents) waiting.push(parent);
    }
    return reach;
  }

  void describeObjects() {
    crew_.shareSteps(order_.size(), [&](Repo& repo, size_t bit) {
      if (facts_[bit] == 0) note(bit, readHeader(repo, order_.oidOf(bit)).type, 0);
    });
    for (uint32_t bit = 0; bit < order_.size(); bit++) {
      bitmaps_.describeObject(bit, static_cast<ObjectType>(facts_[bit] >> 32), facts_[bit]);
    }
  }

  Crew& crew_;
  const Bitmaps* old_;
  Bitmaps bitmaps_;
  const BitOrder& order_;
  const std::vector<BitmapCommit> commits_;
  std::vector<std::vector<uint32_t>> introduced_;
  std::vector<std::atomic<uint64_t>> facts_;
  /** For each bit of the old bitmaps. */
  std::vector<uint32_t> newBits_;
};

}  // namespace

Bitmaps buildBitmaps(Crew& crew, BitOrder order, const Bitmaps* old) {
  return BitmapBuilder(crew, std::move(order), old).build();
}

}  // namespace craggy
