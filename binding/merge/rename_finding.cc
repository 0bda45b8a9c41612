#include "merge/rename_finding.h"

#include <unordered_set>

#include "diff/renames.h"
#include "libgit2/hashing.h"

namespace craggy {
namespace {

/** Tallies where the files of removed folders went. */
class Ballot {
 public:
  explicit Ballot(const SideChanges& changes) : interests_(changes.removedFolders) {}

  /** a/b/f to c/b/f speaks for a/b to c/b, and since the `b` stayed, for a to c as well. */
  void count(std::string_view from, std::string_view to) {
    for (bool isParent = true; isParent || baseName(from) == baseName(to); isParent = false) {
      from = folderOf(from);
      to = folderOf(to);
      const auto known = interests_.find(std::string(from));
      if (known == interests_.end()) return;
      if (isParent || known->second == Interest::direct) vote(known->first, to);
      if (known->second == Interest::none || from.empty() || to.empty()) return;
    }
  }

  /** The folder that most of a folder's files have gone to so far. */
  std::optional<std::string> favourite(std::string_view folder) {
    const auto known = votes_.find(std::string(folder));
    if (known == votes_.end()) return std::nullopt;
    const auto [cached, isNew] = favourites_.try_emplace(known->first);
    if (!isNew) return cached->second;
    std::vector<std::string_view> names;
    for (const auto& [name, count] : known->second) names.emplace_back(name);
    size_t most = 0;
    for (const size_t at : inGitsSetOrder(names)) {
      if (known->second[at].second > most) std::tie(cached->second, most) = known->second[at];
    }
    return cached->second;
  }

  /** Stops asking about each folder whose leading destination the files left could not overtake. */
  void closeDecided(const std::vector<RenameCandidate>& sources) {
    std::map<std::string, size_t> unknown;
    for (const RenameCandidate& source : sources) {
      if (source.uses > 0 || !source.isWorthReading) continue;
      forEachAsked(source.file.path,
                   [&](const std::string& folder, Interest) { unknown[folder]++; });
    }
    for (const auto& [folder, votes] : votes_) {
      std::array<size_t, 2> leading{};
      for (const auto& [name, count] : votes) {
        leading = {std::max(leading[0], count), std::max(leading[1], std::min(leading[0], count))};
      }
      Interest& interest = interests_[folder];
      if (interest == Interest::direct && leading[0] > leading[1] + unknown[folder])
        interest = Interest::location;
    }
  }

  bool isOpenAbove(const std::string& path) const {
    bool isOpen = false;
    forEachAsked(path, [&](const std::string&, Interest interest) {
      isOpen = isOpen || interest == Interest::direct;
    });
    return isOpen;
  }

  std::map<std::string, FolderVotes> result() {
    std::erase_if(votes_, [&](const auto& one) { return interests_[one.first] == Interest::none; });
    return std::move(votes_);
  }

 private:
  void vote(const std::string& from, std::string_view to) {
    FolderVotes& votes = votes_[from];
    const auto [at, isNew] = positions_.try_emplace({from, std::string(to)}, votes.size());
    if (isNew) votes.emplace_back(to, 0);
    votes[at->second].second++;
  }

  void forEachAsked(std::string_view path, auto&& visit) const {
    while (!(path = folderOf(path)).empty()) {
      const auto known = interests_.find(std::string(path));
      if (known == interests_.end() || known->second == Interest::none) return;
      visit(known->first, known->second);
    }
  }

  std::unordered_map<std::string, Interest> interests_;
  std::map<std::string, FolderVotes> votes_;
  std::map<std::pair<std::string, std::string>, size_t> positions_;
  std::map<std::string, std::string> favourites_;
};

/** Empty files are left out: nothing shows that one of them is another. */
void addCandidates(const SideChanges& changes, MergeSide side, RenameSearch& search) {
  for (size_t at = 0; at < changes.deleted.size(); at++) {
    const auto& [place, interest] = changes.deleted[at];
    const PathEntry file = place->files[kBase].value_or(PathEntry());
    if (file.oid == emptyObjectId(ObjectType::Blob, file.oid.format)) continue;
    search.sources.push_back(
        {{place->path, file.oid, file.mode}, at, true, interest != Interest::none});
  }
  for (size_t at = 0; at < changes.added.size(); at++) {
    const PathEntry file = changes.added[at]->files[side].value_or(PathEntry());
    if (file.oid != emptyObjectId(ObjectType::Blob, file.oid.format))
      search.targets.push_back({{changes.added[at]->path, file.oid, file.mode}, at});
  }
}

}  // namespace

SideRenames findRenames(MergeSession& session, const SideChanges& changes, MergeSide side) {
  SideRenames renames;
  for (Place* place : changes.added) renames.arrivals.push_back({side, place});
  if (!changes.needsRenames()) return renames;

  const MergeSettings& settings = session.settings;
  RenameSearch search(session.repo, {.renameThreshold = settings.renameThreshold,
                                     .limit = settings.renameLimit,
                                     .usesOneHandle = settings.usesOneHandle});
  addCandidates(changes, side, search);
  Ballot ballot(changes);
  const auto takeMatches = [&] {
    for (const RenameCandidate& target : search.targets) {
      Arrival& arrival = renames.arrivals[target.at];
      if (!target.source || arrival.from) continue;
      arrival.from = changes.deleted[target.source->at].first;
      ballot.count(arrival.from->path, arrival.to->path);
    }
  };
  search.matchIdentical();
  takeMatches();
  if (settings.renameThreshold < 100) {
    search.matchByName([&](const std::string& path) {
      auto folder = ballot.favourite(folderOf(path));
      if (folder) folder->append("/").append(baseName(path));
      return folder;
    });
    takeMatches();
    ballot.closeDecided(search.sources);
    for (RenameCandidate& source : search.sources) {
      if (changes.deleted[source.at].second != Interest::location) continue;
      source.isWorthReading = ballot.isOpenAbove(source.file.path);
    }
    session.renameLimitNeeded = std::max(session.renameLimitNeeded, search.matchSimilar());
    takeMatches();
  }
  renames.votes = ballot.result();
  return renames;
}

}  // namespace craggy
