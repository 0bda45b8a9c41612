#include "diff/similar.h"

#include <unordered_map>

#include "config/config_values.h"
#include "diff/fingerprint.h"
#include "runtime/cancel.h"
#include "runtime/parallel.h"

namespace craggy {
namespace {

constexpr size_t kMatchesPerTarget = 4;

/** A file that content may have come from, or gone to. */
struct Candidate {
  /** The position of its delta. */
  size_t at;
  DeltaFile* file;
  /** For a source: it is no longer there, so one of its targets is a rename. */
  bool isGone = false;
  /** For a source, the targets that it has. */
  size_t uses = 0;
  /** For a target. */
  Candidate* source = nullptr;
  double score = 0;
  std::optional<Fingerprint> fingerprint;
};

using Candidates = std::vector<Candidate*>;

struct Match {
  Candidate* source;
  Candidate* target;
  double score;

  std::pair<double, bool> rank() const {
    return {score, baseName(source->file->path) == baseName(target->file->path)};
  }
};

void sortBestFirst(std::vector<Match>& matches) {
  std::ranges::stable_sort(matches, std::greater(), &Match::rank);
}

void join(const Match& match) {
  match.target->source = match.source;
  match.target->score = match.score;
  match.source->uses++;
}

class Search {
 public:
  Search(Repo& repo, Deltas deltas, const SimilarOptions& options)
      : repo_(repo),
        options_(options),
        copies_(options.copies == true),
        deltas_(std::move(deltas)) {}

  Deltas run() {
    if (options_.breakRewrites || options_.renamesFromRewrites) splitRewrites();
    collect();
    matchIdentical();
    if (!copies_) matchByName();
    matchSimilar();
    return result();
  }

 private:
  Fingerprint fingerprintOf(Repo& repo, DeltaFile& file) const {
    using enum Fingerprint::Blanks;
    const auto blanks = options_.ignoreWhitespace       ? ignoreAll
                        : options_.dontIgnoreWhitespace ? count
                                                        : ignoreLeading;
    return {loadContent(repo, file).bytes.view(), blanks};
  }

  /** Turns each rewritten file into a deletion and an addition. */
  void splitRewrites() {
    std::vector<double> kept(deltas_.size(), 100);
    parallelFor(repo_, deltas_.size(), [&](Repo& repo, size_t at) {
      Delta& delta = deltas_[at];
      if (delta.status != DeltaStatus::modified || !delta.newFile.isRegular()) return;
      kept[at] =
          fingerprintOf(repo, delta.oldFile).similarity(fingerprintOf(repo, delta.newFile), 0);
    });
    for (size_t at = 0; at < kept.size(); at++) {
      const bool breaks = options_.breakRewrites && kept[at] < options_.breakRewriteThreshold;
      if (!breaks &&
          !(options_.renamesFromRewrites && kept[at] < options_.renameFromRewriteThreshold)) {
        continue;
      }
      if (!breaks) toRejoin_.emplace_back(at, deltas_.size());
      deltas_.push_back(deltaBetween({}, std::move(deltas_[at].newFile)));
      deltas_[at] = deltaBetween(std::move(deltas_[at].oldFile), {});
    }
  }

  void collect() {
    using enum DeltaStatus;
    for (size_t at = 0; at < deltas_.size(); at++) {
      Delta& delta = deltas_[at];
      const bool isUntracked = delta.status == untracked && options_.forUntracked;
      if (isUntracked && delta.newFile.isBlob()) hashWorkdirFile(repo_, delta.newFile);
      if (delta.status == added || (isUntracked && delta.newFile.isBlob())) {
        targets_.push_back({at, &delta.newFile});
      } else if (delta.status == deleted) {
        if (options_.renames || copies_) sources_.push_back({at, &delta.oldFile, true});
      } else if (copies_ && (delta.status == modified ||
                             (delta.status == unmodified && options_.copiesFromUnmodified))) {
        sources_.push_back({at, &delta.oldFile});
      }
    }
  }

  static bool canRename(const Candidate& source) { return source.isGone && source.uses == 0; }

  void matchIdentical() {
    // A bound on the search among files that are all the same, such as empty ones.
    constexpr size_t kMostCompared = 100;
    std::unordered_map<Oid, Candidates, OidHash> byId;
    for (auto source = sources_.rbegin(); source != sources_.rend(); ++source) {
      byId[source->file->oid].push_back(&*source);
    }
    for (Candidate& target : targets_) {
      const auto same = byId.find(target.file->oid);
      if (same == byId.end()) continue;
      Candidates& sources = same->second;
      std::optional<Match> best;
      const auto merit = [](const Match& match) {
        return canRename(*match.source) + match.rank().second;
      };
      for (size_t i = 0; i < std::min(sources.size(), kMostCompared); i++) {
        const Match match{sources[sources.size() - 1 - i], &target, 100};
        if (match.source->file->kind() != target.file->kind()) continue;
        if (!best || merit(match) > merit(*best)) best = match;
      }
      if (!best) continue;
      join(*best);
      if (!copies_)
        sources.erase(std::find(sources.rbegin(), sources.rend(), best->source).base() - 1);
    }
  }

  Candidates open(std::vector<Candidate>& all) const {
    Candidates left;
    for (Candidate& one : all) {
      if (one.file->isRegular() && !one.source && (copies_ || one.uses == 0)) left.push_back(&one);
    }
    return left;
  }

  /** A file that is too large to read gets none, and so is paired only with an identical one. */
  void fingerprintAll(const Candidates& candidates) {
    const auto fingerprint = [&](Repo& repo, size_t i) {
      checkCancelled();
      Candidate& one = *candidates[i];
      if (one.fingerprint || isLargerThan(repo, *one.file, kLargestRead)) return;
      one.fingerprint = fingerprintOf(repo, *one.file);
    };
    if (!options_.usesOneHandle) return parallelFor(repo_, candidates.size(), fingerprint);
    for (size_t i = 0; i < candidates.size(); i++) fingerprint(repo_, i);
  }

  static Match compare(Candidate* source, Candidate* target, double least) {
    if (!source->fingerprint || !target->fingerprint) return {source, target, 0};
    return {source, target, source->fingerprint->similarity(*target->fingerprint, least)};
  }

  /** As in git, a file that kept a unique name needs only to be fairly alike, not the most alike.
   */
  void matchByName() {
    std::unordered_map<std::string_view, std::pair<Candidates, Candidates>> byName;
    for (Candidate* one : open(sources_)) byName[baseName(one->file->path)].first.push_back(one);
    for (Candidate* one : open(targets_)) byName[baseName(one->file->path)].second.push_back(one);
    Candidates pairs;
    for (const auto& [name, both] : byName) {
      if (both.first.size() != 1 || both.second.size() != 1) continue;
      pairs.insert(pairs.end(), {both.first[0], both.second[0]});
    }
    fingerprintAll(pairs);
    const double least = (100.0 + options_.renameThreshold) / 2;
    for (size_t i = 0; i < pairs.size(); i += 2) {
      const Match match = compare(pairs[i], pairs[i + 1], least);
      if (match.score >= least) join(match);
    }
  }

  void matchSimilar() {
    const Candidates sources = open(sources_);
    const Candidates targets = open(targets_);
    const uint64_t limit = options_.renameLimit.value_or(0);
    const uint64_t pairs = uint64_t{sources.size()} * targets.size();
    if (pairs == 0 || (limit > 0 && pairs > limit * limit)) return;
    fingerprintAll(sources);
    fingerprintAll(targets);

    const int least = std::min(options_.renameThreshold, copies_ ? options_.copyThreshold : 100);
    std::vector<std::vector<Match>> best(targets.size());
    parallelFor(repo_, targets.size(), [&](Repo&, size_t i) {
      std::vector<Match> matches;
      for (Candidate* source : sources) {
        const Match match = compare(source, targets[i], least);
        if (match.score >= least && match.score > 0) matches.push_back(match);
      }
      sortBestFirst(matches);
      for (size_t n = 0; n < std::min(matches.size(), kMatchesPerTarget); n++) {
        best[i].push_back(matches[n]);
      }
    });
    std::vector<Match> matches;
    for (const auto& few : best) matches.insert(matches.end(), few.begin(), few.end());
    sortBestFirst(matches);
    for (const Match& match : matches) {
      const bool isOpen = !match.target->source && canRename(*match.source);
      if (isOpen && match.score >= options_.renameThreshold) join(match);
    }
    for (const Match& match : matches) {
      if (copies_ && !match.target->source && match.score >= options_.copyThreshold) join(match);
    }
  }

  Deltas result() {
    std::vector<bool> dropped(deltas_.size());
    for (const Candidate& target : targets_) {
      if (!target.source) continue;
      // Copies come first, since the rename takes their source away.
      const bool renames = --target.source->uses == 0 && target.source->isGone;
      if (renames) dropped[target.source->at] = true;
      Delta& delta = deltas_[target.at];
      delta.status = renames ? DeltaStatus::renamed : DeltaStatus::copied;
      delta.oldFile = *target.source->file;
      delta.similarity = static_cast<uint8_t>(target.score);
    }
    for (const auto& [deletion, addition] : toRejoin_) {
      if (dropped[deletion] || deltas_[addition].status != DeltaStatus::added) continue;
      deltas_[deletion] = deltaBetween(deltas_[deletion].oldFile, deltas_[addition].newFile);
      dropped[addition] = true;
    }
    Deltas kept;
    for (size_t at = 0; at < deltas_.size(); at++) {
      if (!dropped[at]) kept.push_back(std::move(deltas_[at]));
    }
    return kept;
  }

  Repo& repo_;
  const SimilarOptions& options_;
  const bool copies_;
  Deltas deltas_;
  std::vector<Candidate> sources_;
  std::vector<Candidate> targets_;
  /** The halves of rewrites that were split only to look for renames. */
  std::vector<std::pair<size_t, size_t>> toRejoin_;
};

}  // namespace

Deltas findSimilar(Repo& repo, Deltas deltas, SimilarOptions options) {
  if (!options.copies) {
    options.copies = configString(repo, "diff.renames").value_or("").starts_with("cop");
  }
  if (!options.renameLimit) {
    const std::string limit = configString(repo, "diff.renamelimit").value_or("1000");
    options.renameLimit = std::strtoul(limit.c_str(), nullptr, 10);
  }
  return Search(repo, std::move(deltas), options).run();
}

}  // namespace craggy
