#include "diff/renames.h"

#include <array>
#include <unordered_map>

#include "diff/content.h"
#include "runtime/cancel.h"
#include "runtime/parallel.h"

namespace craggy {
namespace {

struct Match {
  RenameCandidate* source = nullptr;
  RenameCandidate* target = nullptr;
  int score = -1;
  bool keepsName = false;

  std::pair<int, bool> rank() const { return {score, keepsName}; }
  void join() const {
    target->source = source;
    target->score = score;
    source->uses++;
  }
};

Match matchOf(RenameCandidate* source, RenameCandidate* target, int score) {
  return {source, target, score, baseName(source->file.path) == baseName(target->file.path)};
}

int likeness(const RenameCandidate* source, const RenameCandidate* target, int least) {
  if (!source->fingerprint || !target->fingerprint) return 0;
  return source->fingerprint->similarity(*target->fingerprint, least);
}

bool canRename(const RenameCandidate& source) {
  return source.isGone && source.uses == 0;
}

}  // namespace

void RenameSearch::matchIdentical() {
  // A bound on the search among files that are all the same, such as empty ones.
  constexpr size_t kMostCompared = 100;
  std::unordered_map<Oid, Candidates, OidHash> byId;
  for (auto source = sources.rbegin(); source != sources.rend(); ++source) {
    byId[source->file.oid].push_back(&*source);
  }
  const auto merit = [](const Match& match) { return canRename(*match.source) + match.keepsName; };
  for (RenameCandidate& target : targets) {
    const auto known = byId.find(target.file.oid);
    if (known == byId.end()) continue;
    Candidates& same = known->second;
    Match best;
    for (size_t i = 0; i < std::min(same.size(), kMostCompared); i++) {
      const Match match = matchOf(same[same.size() - 1 - i], &target, kFullScore);
      if (match.source->file.kind() != target.file.kind()) continue;
      if (!best.source || merit(match) > merit(best)) best = match;
    }
    if (!best.source) continue;
    best.join();
    if (!rules_.copies) same.erase(std::find(same.rbegin(), same.rend(), best.source).base() - 1);
  }
}

RenameSearch::Candidates RenameSearch::unmatched(std::vector<RenameCandidate>& all) const {
  Candidates left;
  for (RenameCandidate& one : all) {
    if (!one.source && (rules_.copies || one.uses == 0)) left.push_back(&one);
  }
  return left;
}

void RenameSearch::forEach(const Candidates& candidates,
                           const std::function<void(Repo&, RenameCandidate&)>& body) {
  const auto visit = [&](Repo& repo, size_t i) {
    checkCancelled();
    body(repo, *candidates[i]);
  };
  if (!rules_.usesOneHandle) return parallelFor(repo_, candidates.size(), visit);
  for (size_t i = 0; i < candidates.size(); i++) visit(repo_, i);
}

/** A file is not read if it is huge, or if nothing on the other side has a size near its own. */
void RenameSearch::fingerprint(const Candidates& from, const Candidates& to, int least) {
  std::array<Candidates, 2> sides{from, to};
  std::array<std::vector<int64_t>, 2> sizes;
  bool sizesHold = rules_.blanks == Fingerprint::Blanks::count;
  Needs needs(repo_);
  for (Candidates& side : sides) {
    std::erase_if(side, [](const RenameCandidate* one) { return !one->file.isRegular(); });
    for (const RenameCandidate* one : side) addContent(needs, one->file);
  }
  needs.require();
  for (size_t side = 0; side < 2; side++) {
    forEach(sides[side], [](Repo& repo, RenameCandidate& one) { isLargerThan(repo, one.file, 0); });
    for (const RenameCandidate* one : sides[side]) {
      sizes[side].push_back(one->file.size);
      sizesHold = sizesHold && !one->file.inWorkdir;  // A filter may change it.
    }
    std::ranges::sort(sizes[side]);
  }
  Candidates wanted;
  for (size_t side = 0; side < 2; side++) {
    const std::vector<int64_t>& others = sizes[1 - side];
    for (RenameCandidate* one : sides[side]) {
      const int64_t size = one->file.size;
      const auto above = std::ranges::lower_bound(others, size);
      const bool hasPeer = (above != others.end() && sizesAllow(size, *above, least)) ||
                           (above != others.begin() && sizesAllow(size, above[-1], least));
      if (!one->fingerprint && size <= int64_t{kLargestRead} && (hasPeer || !sizesHold))
        wanted.push_back(one);
    }
  }
  // A guess may name a target twice.
  std::ranges::sort(wanted);
  wanted.erase(std::unique(wanted.begin(), wanted.end()), wanted.end());
  forEach(wanted, [&](Repo& repo, RenameCandidate& one) {
    one.fingerprint.emplace(loadContent(repo, one.file).view(), rules_.blanks);
  });
}

void RenameSearch::matchByName(const Guess& guess) {
  std::unordered_map<std::string_view, std::pair<size_t, Candidates>> byName;
  std::unordered_map<std::string_view, RenameCandidate*> byPath;
  for (RenameCandidate* one : unmatched(sources)) byName[baseName(one->file.path)].first++;
  for (RenameCandidate* one : unmatched(targets)) {
    byName[baseName(one->file.path)].second.push_back(one);
    if (guess) byPath[one->file.path] = one;
  }
  Candidates from;
  Candidates to;
  for (RenameCandidate* source : unmatched(sources)) {
    const auto& [count, namesakes] = byName[baseName(source->file.path)];
    if (!source->isWorthReading || namesakes.empty()) continue;
    RenameCandidate* target = count == 1 && namesakes.size() == 1 ? namesakes[0] : nullptr;
    const auto path = target || !guess ? std::nullopt : guess(source->file.path);
    if (path && byPath.contains(*path)) target = byPath[*path];
    if (!target) continue;
    from.push_back(source);
    to.push_back(target);
  }
  const int least = (kFullScore + rules_.renameThreshold * kScoreOfOnePercent) / 2;
  fingerprint(from, to, least);
  for (size_t i = 0; i < from.size(); i++) {
    const int score = to[i]->source ? 0 : likeness(from[i], to[i], least);
    if (score >= least) matchOf(from[i], to[i], score).join();
  }
}

size_t RenameSearch::matchSimilar() {
  Candidates from = unmatched(sources);
  std::erase_if(from, [](const RenameCandidate* one) { return !one->isWorthReading; });
  const Candidates to = unmatched(targets);
  const uint64_t pairs = uint64_t{from.size()} * to.size();
  if (pairs == 0) return 0;
  if (rules_.limit > 0 && pairs > rules_.limit * rules_.limit)
    return std::max(from.size(), to.size());
  const int leastForRename = rules_.renameThreshold * kScoreOfOnePercent;
  const int leastForCopy = rules_.copies ? rules_.copyThreshold * kScoreOfOnePercent : kFullScore;
  const int least = std::min(leastForRename, leastForCopy);
  fingerprint(from, to, least);

  // As in git, a target keeps its four best so far, each in the place of the worst.
  std::vector<std::array<Match, 4>> best(to.size());
  parallelFor(repo_, to.size(), [&](Repo&, size_t i) {
    checkCancelled();
    auto worst = best[i].begin();
    for (RenameCandidate* source : from) {
      const int score = likeness(source, to[i], least);
      if (score < worst->score) continue;
      const Match match = matchOf(source, to[i], score);
      if (match.rank() <= worst->rank()) continue;
      *worst = match;
      worst = std::ranges::min_element(best[i], {}, &Match::rank);
    }
  });
  std::vector<Match> matches;
  for (const auto& few : best) {
    std::ranges::copy_if(few, std::back_inserter(matches),
                         [&](const Match& match) { return match.score >= std::max(least, 1); });
  }
  std::ranges::stable_sort(matches, std::greater(), &Match::rank);
  for (const Match& match : matches) {
    if (!match.target->source && canRename(*match.source) && match.score >= leastForRename)
      match.join();
  }
  for (const Match& match : matches) {
    if (rules_.copies && !match.target->source && match.score >= leastForCopy) match.join();
  }
  return 0;
}

}  // namespace craggy
