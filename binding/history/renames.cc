#include "history/renames.h"

#include <algorithm>
#include <array>

#include "diff/fingerprint.h"
#include "format/file_traits.h"
#include "history/tree_changes.h"
#include "runtime/parallel.h"

namespace craggy {
namespace {

constexpr double kLeastForRename = 50;
constexpr double kLeastForNamesake = 75;

class Scorer {
 public:
  explicit Scorer(const Bytes& target)
      : size_(target.size()), fingerprint_(target.view(), Fingerprint::Blanks::count) {}

  /** The percentage of the larger file that the two have in common. */
  double score(Repo& repo, const PathEntry& source) const {
    if (!isRegularFile(source.mode) || size_ == 0) return 0;
    const size_t size = readHeader(repo, source.oid).size;
    if (size > kLargestRead || 2 * std::min(size, size_) < std::max(size, size_)) return 0;
    const Fingerprint other(readObject(repo, source.oid).data.view(), Fingerprint::Blanks::count);
    return fingerprint_.similarity(other, kLeastForRename);
  }

 private:
  size_t size_;
  Fingerprint fingerprint_;
};

struct Candidate {
  NamedEntry file;
  bool isDeleted = false;
  bool isNamesake = false;
  double score = 0;
};

std::vector<Candidate> candidatesFor(Repo& repo, const Oid& before, const Oid& after,
                                     const NamedEntry& added, Sources sources) {
  TreeComparer trees;
  std::vector<Candidate> candidates;
  const auto add = [&](const FileChange& change, bool isDeleted) {
    candidates.push_back(
        {{change.path, change.before}, isDeleted, baseName(change.path) == baseName(added.path)});
  };
  trees.findChange(repo, before, after, [&](const FileChange& change) {
    if (change.after.mode == 0) add(change, true);
    return false;
  });
  if (sources == Sources::deleted) return candidates;

  const std::vector<Candidate> deleted = std::exchange(candidates, {});
  auto next = deleted.begin();
  trees.findChange(repo, before, Oid{}, [&](const FileChange& change) {
    const bool isDeleted = next != deleted.end() && next->file.path == change.path;
    if (isDeleted) ++next;
    add(change, isDeleted);
    return false;
  });
  return candidates;
}

const Candidate* bestIdentical(const std::vector<Candidate>& candidates, const PathEntry& added) {
  const auto rank = [](const Candidate& one) { return int{one.isDeleted} + int{one.isNamesake}; };
  const Candidate* best = nullptr;
  for (const Candidate& candidate : candidates) {
    const PathEntry& entry = candidate.file.entry;
    const bool isSameKind =
        entry.mode == added.mode || (isRegularFile(entry.mode) && isRegularFile(added.mode));
    if (entry.oid != added.oid || !isSameKind) continue;
    if (!best || rank(candidate) > rank(*best)) best = &candidate;
  }
  return best;
}

/** Git keeps the best four so far, each in the place of the worst; a tie goes to the first place.
 */
const Candidate* bestSimilar(const std::vector<Candidate>& candidates) {
  const auto isWorse = [](const Candidate* a, const Candidate* b) {
    if (!a || !b) return !a && b;
    return std::pair(a->score, a->isNamesake) < std::pair(b->score, b->isNamesake);
  };
  std::array<const Candidate*, 4> places{};
  for (const Candidate& candidate : candidates) {
    const Candidate*& worst = *std::min_element(places.begin(), places.end(), isWorse);
    if (isWorse(worst, &candidate)) worst = &candidate;
  }
  // Among them, a rename that is good enough beats any copy.
  for (const bool mustBeDeleted : {true, false}) {
    const Candidate* best = nullptr;
    for (const Candidate* one : places) {
      const bool qualifies =
          one && one->score >= kLeastForRename && (one->isDeleted || !mustBeDeleted);
      if (qualifies && isWorse(best, one)) best = one;
    }
    if (best) return best;
  }
  return nullptr;
}

}  // namespace

std::optional<NamedEntry> findSource(Repo& repo, const Oid& before, const Oid& after,
                                     const NamedEntry& added, Sources sources) {
  auto candidates = candidatesFor(repo, before, after, added, sources);
  if (const Candidate* identical = bestIdentical(candidates, added.entry)) return identical->file;
  if (candidates.empty() || !isRegularFile(added.entry.mode)) return std::nullopt;
  if (sizeOf(repo, added.entry.oid) > kLargestRead) return std::nullopt;

  const Scorer scorer(readObject(repo, added.entry.oid, ObjectType::Blob).data);
  const auto isNamesake = [](const Candidate& candidate) { return candidate.isNamesake; };
  if (sources == Sources::deleted &&
      std::count_if(candidates.begin(), candidates.end(), isNamesake) == 1) {
    const NamedEntry& namesake =
        std::find_if(candidates.begin(), candidates.end(), isNamesake)->file;
    if (scorer.score(repo, namesake.entry) >= kLeastForNamesake) return namesake;
  }
  parallelFor(repo, candidates.size(), [&](Repo& own, size_t i) {
    candidates[i].score = scorer.score(own, candidates[i].file.entry);
  });
  const Candidate* best = bestSimilar(candidates);
  if (!best) return std::nullopt;
  return best->file;
}

}  // namespace craggy
