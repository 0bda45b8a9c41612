#include "history/renames.h"

#include <algorithm>
#include <array>
#include <bit>
#include <unordered_map>

#include "history/tree_changes.h"
#include "runtime/parallel.h"

namespace craggy {
namespace {

// Scores are parts of this, as in git, so that rounding makes the same ties.
constexpr uint64_t kIdentical = 60000;
constexpr uint64_t kLeastForRename = kIdentical / 2;
constexpr uint64_t kLeastForNamesake = kIdentical * 3 / 4;
constexpr size_t kLongestPiece = 64;

bool isRegular(const PathEntry& entry) {
  return (entry.mode & 0170000) == 0100000;
}

std::string_view baseName(std::string_view path) {
  return path.substr(path.rfind('/') + 1);
}

/** The bytes in each kind of piece. A piece is a line, or 64 bytes of a longer one. */
using Pieces = std::unordered_map<uint32_t, size_t>;

Pieces piecesOf(std::string_view content) {
  const bool isText = content.substr(0, 8000).find('\0') == std::string_view::npos;
  Pieces pieces;
  uint32_t low = 0;
  uint32_t high = 0;
  size_t length = 0;
  for (size_t at = 0; at < content.size(); at++) {
    if (isText && content[at] == '\r' && content.substr(at + 1, 1) == "\n") continue;
    // The hash and its small range are git's: its collisions add to the score.
    const uint64_t rotated = std::rotl(uint64_t{high} << 32 | low, 7);
    high = rotated >> 32;
    low = static_cast<uint32_t>(rotated) + static_cast<uint8_t>(content[at]);
    if (++length < kLongestPiece && content[at] != '\n') continue;
    pieces[(low + high * 0x61) % 107927] += length;
    low = high = length = 0;
  }
  return pieces;
}

class Scorer {
 public:
  explicit Scorer(const Bytes& target) : size_(target.size()), pieces_(piecesOf(target.view())) {}

  /** The share of the larger file that the two have in common. */
  uint64_t score(Repo& repo, const PathEntry& source) const {
    if (!isRegular(source) || size_ == 0) return 0;
    const size_t size = readHeader(repo, source.oid).size;
    const uint64_t larger = std::max(size, size_);
    if (2 * std::min(size, size_) < larger) return 0;
    uint64_t common = 0;
    for (const auto& [kind, bytes] : piecesOf(readObject(repo, source.oid).data.view())) {
      const auto own = pieces_.find(kind);
      if (own != pieces_.end()) common += std::min(bytes, own->second);
    }
    return common * kIdentical / larger;
  }

 private:
  size_t size_;
  Pieces pieces_;
};

struct Candidate {
  NamedEntry file;
  bool isDeleted = false;
  bool isNamesake = false;
  uint64_t score = 0;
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
    const bool isSameKind = entry.mode == added.mode || (isRegular(entry) && isRegular(added));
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
  if (candidates.empty() || !isRegular(added.entry)) return std::nullopt;

  const Scorer scorer(readObject(repo, added.entry.oid, GIT_OBJECT_BLOB).data);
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
