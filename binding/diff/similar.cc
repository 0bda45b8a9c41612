#include "diff/similar.h"

#include "config/config.h"
#include "diff/content.h"
#include "diff/renames.h"

namespace craggy {
namespace {

/** The places of the deletion and the addition that a rewrite was split into. */
using Halves = std::vector<std::pair<size_t, size_t>>;

RenameRules rulesFor(Repo& repo, const SimilarOptions& options) {
  using enum Fingerprint::Blanks;
  const auto limit = [&] {
    return std::strtoul(configString(repo, "diff.renamelimit").value_or("1000").c_str(), nullptr,
                        10);
  };
  return {.copies = options.copies
                        ? *options.copies
                        : configString(repo, "diff.renames").value_or("").starts_with("cop"),
          .renameThreshold = options.renameThreshold,
          .copyThreshold = options.copyThreshold,
          .limit = options.renameLimit ? *options.renameLimit : static_cast<uint32_t>(limit()),
          .blanks = options.ignoreWhitespace       ? ignoreAll
                    : options.dontIgnoreWhitespace ? count
                                                   : ignoreLeading};
}

/** Gives the rewrites that were split only to look for renames. */
Halves splitRewrites(Repo& repo, Deltas& deltas, const SimilarOptions& options,
                     Fingerprint::Blanks blanks) {
  std::vector<int> kept(deltas.size(), 100);
  readEachDelta(repo, deltas, [&](Repo& own, size_t at) {
    Delta& delta = deltas[at];
    if (delta.status != DeltaStatus::modified || !delta.newFile.isRegular()) return;
    const Fingerprint before(loadContent(own, delta.oldFile).view(), blanks);
    const Fingerprint after(loadContent(own, delta.newFile).view(), blanks);
    kept[at] = before.similarity(after, 0) / kScoreOfOnePercent;
  });
  Halves toRejoin;
  for (size_t at = 0; at < kept.size(); at++) {
    const bool breaks = options.breakRewrites && kept[at] < options.breakRewriteThreshold;
    if (!breaks &&
        !(options.renamesFromRewrites && kept[at] < options.renameFromRewriteThreshold)) {
      continue;
    }
    if (!breaks) toRejoin.emplace_back(at, deltas.size());
    deltas.push_back(deltaBetween({}, std::move(deltas[at].newFile)));
    deltas[at] = deltaBetween(std::move(deltas[at].oldFile), {});
  }
  return toRejoin;
}

void addCandidates(Repo& repo, Deltas& deltas, const SimilarOptions& options, bool copies,
                   RenameSearch& search) {
  using enum DeltaStatus;
  for (size_t at = 0; at < deltas.size(); at++) {
    Delta& delta = deltas[at];
    const bool isUntracked =
        delta.status == untracked && options.forUntracked && delta.newFile.isBlob();
    if (isUntracked) hashWorkdirFile(repo, delta.newFile);
    if (delta.status == added || isUntracked) {
      search.targets.push_back({delta.newFile, at});
    } else if (delta.status == deleted) {
      if (options.renames || copies) search.sources.push_back({delta.oldFile, at});
    } else if (copies && (delta.status == modified || delta.status == typechange ||
                          (delta.status == conflicted && delta.oldFile.exists()) ||
                          (delta.status == unmodified && options.copiesFromUnmodified))) {
      search.sources.push_back({delta.oldFile, at, false});
    }
  }
}

}  // namespace

Deltas findSimilar(Repo& repo, Deltas deltas, const SimilarOptions& options) {
  const RenameRules rules = rulesFor(repo, options);
  Halves toRejoin;
  if (options.breakRewrites || options.renamesFromRewrites) {
    toRejoin = splitRewrites(repo, deltas, options, rules.blanks);
  }
  RenameSearch search(repo, rules);
  addCandidates(repo, deltas, options, rules.copies, search);
  search.run();

  std::vector<bool> dropped(deltas.size());
  for (RenameCandidate& target : search.targets) {
    if (!target.source) continue;
    // Copies come first, since the rename takes their source away.
    const bool renames = --target.source->uses == 0 && target.source->isGone;
    if (renames) dropped[target.source->at] = true;
    Delta& delta = deltas[target.at];
    delta.status = renames ? DeltaStatus::renamed : DeltaStatus::copied;
    delta.oldFile = target.source->file;
    delta.newFile = std::move(target.file);
    delta.similarity = static_cast<uint8_t>(target.score / kScoreOfOnePercent);
  }
  for (const auto& [deletion, addition] : toRejoin) {
    if (dropped[deletion] || deltas[addition].status != DeltaStatus::added) continue;
    deltas[deletion] = deltaBetween(deltas[deletion].oldFile, deltas[addition].newFile);
    dropped[addition] = true;
  }
  Deltas kept;
  for (size_t at = 0; at < deltas.size(); at++) {
    if (!dropped[at]) kept.push_back(std::move(deltas[at]));
  }
  return kept;
}

}  // namespace craggy
