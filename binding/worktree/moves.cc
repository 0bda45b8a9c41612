#include "worktree/moves.h"

#include <algorithm>

#include "diff/tree_deltas.h"
#include "index/sparse.h"
#include "odb/objects.h"

namespace craggy {
namespace {

using Care = Move::Care;

std::optional<PathEntry> contentOfEntry(const IndexEntry* entry) {
  return entry ? std::optional(entry->content()) : std::nullopt;
}

PathChanges treeChanges(Repo& repo, const std::optional<Oid>& from, const std::optional<Oid>& to,
                        const Pathspec& paths, const Entries& index, const SortedPaths& gone) {
  // This also sorts the files of a tree that is out of order.
  if (!from) {
    std::vector<IndexEntry> folders;
    std::ranges::copy_if(index, std::back_inserter(folders), &IndexEntry::isClosedFolder);
    Entries closed(std::move(folders));
    closed.closesFolders = true;
    for (const IndexEntry& folder : closed) closed.trees[folder.path] = folder.oid;
    PathChanges all = stagedChanges(repo, to, closed, paths);
    for (PathChange& each : all) std::swap(each.old, each.now);
    return all;
  }
  const Object wanted = to ? readObject(repo, *to, ObjectType::Tree) : Object{};
  const DiffOptions all{.maxFiles = UINT32_MAX};
  std::function<bool(const std::string&)> isSettled;
  if (index.closesFolders) {
    isSettled = [&](const std::string& path) { return index.find(path) || gone.contains(path); };
  }
  std::map<std::string, PathChange> byPath;
  for (const Delta& delta :
       treeDeltas(repo, readObject(repo, *from, ObjectType::Tree), wanted, all, isSettled)) {
    const auto& [old, now] = std::tie(delta.oldFile, delta.newFile);
    if (!paths.matches(now.path, old.mode == kModeSubmodule || now.mode == kModeSubmodule))
      continue;
    PathChange& each = byPath.try_emplace(byPath.end(), now.path, PathChange{now.path})->second;
    if (old.exists()) each.old = {old.oid, old.mode};
    if (now.exists()) each.now = {now.oid, now.mode};
  }
  PathChanges differences;
  for (auto& [path, each] : byPath) {
    if (each.old != each.now) differences.push_back(std::move(each));
  }
  return differences;
}

class MoveMaker {
 public:
  MoveMaker(Repo& repo, const Entries& index, const std::optional<Oid>& baseline,
            const CheckoutTarget& target, const CheckoutOptions& options, const Pathspec& paths,
            const SortedPaths& gone)
      : repo_(repo),
        index_(index),
        baseline_(baseline),
        target_(target),
        options_(options),
        paths_(paths),
        gone_(gone),
        isOwnIndex_(target.index == &index),
        isWhole_(options.paths.empty()) {
    if (target.index) source_.emplace(repo, *target.index, options, paths);
  }

  Moves make(const std::vector<WorkTreeChange>& changes) {
    if (options_.has("force")) {
      addForced(changes);
    } else if (target_.discardsStaged) {
      for (const auto& [path, old, now] : fromIndex()) {
        add(path, old, now, index_.isConflicted(path) ? Care::overwritesFile : Care::refuses);
      }
    } else {
      const PathChanges changed = fromBaseline();
      for (const PathChange& change : changed) addSafe(change, changed);
      if (options_.has("recreateMissing") && baseline_) addMissing(changes);
      blockCollisionsInIndex();
    }
    addConflicts();
    if (isWhole_ && !options_.targetDirectory && !options_.has("dontUpdateIndex")) followSparsity();
    Moves result{.blocked = std::move(blocked_)};
    for (const Move& move : target_.untracked) {
      const auto [place, isNew] = moves_.try_emplace(move.path, move);
      if (isNew || place->second.wanted == move.wanted) continue;
      if (place->second.wanted) result.blocked.insert(move.path);
      place->second.wanted = move.wanted;
    }
    result.moves.reserve(moves_.size());
    for (auto& [path, move] : moves_) {
      if (options_.has("dontUpdateIndex") && !options_.targetDirectory) move.entries.reset();
      result.moves.push_back(std::move(move));
    }
    return result;
  }

 private:
  PathChanges withoutSpared(PathChanges all) const {
    if (source_)
      std::erase_if(all, [&](auto& each) { return source_->spared.contains(each.path); });
    return all;
  }

  PathChanges fromBaseline() const {
    return withoutSpared(source_
                             ? stagedChanges(repo_, baseline_, source_->files, paths_)
                             : treeChanges(repo_, baseline_, target_.tree, paths_, index_, gone_));
  }

  /** A path that is in conflict has nothing `old`. */
  PathChanges fromIndex() const {
    PathChanges all;
    if (source_) {
      forEachPath(index_, source_->files,
                  [&](const std::string& path, EntrySpan old, EntrySpan now) {
                    const auto wanted = contentOfEntry(now.empty() ? nullptr : now.data());
                    const bool isSame = !old.empty() && !old[0].stage && wanted == old[0].content();
                    if (!isSame && paths_.matches(path))
                      all.push_back({path, std::nullopt, wanted});
                  });
    } else {
      all = stagedChanges(repo_, target_.tree, index_, paths_);
      for (PathChange& each : all) each.now = each.old;
    }
    for (PathChange& each : all) each.old = contentOfEntry(index_.find(each.path));
    return withoutSpared(std::move(all));
  }

  Move& add(const std::string& path, const std::optional<PathEntry>& old,
            const std::optional<PathEntry>& wanted, Care care) {
    Move& move = moves_.insert_or_assign(moves_.end(), path, Move{path, old, wanted, care})->second;
    move.staged();
    const IndexEntry* entry = index_.find(path);
    if (entry && wanted) {
      IndexEntry& next = move.entries->front();
      next.skipsWorkTree = entry->skipsWorkTree && isWhole_;
      next.isAssumedUnchanged = entry->isAssumedUnchanged && wanted == entry->content();
    }
    return move;
  }

  /** The rules of git-read-tree(1) for two trees. */
  void addSafe(const PathChange& change, const PathChanges& all) {
    const auto& [path, old, now] = change;
    const IndexEntry* entry = index_.find(path);
    const auto staged = contentOfEntry(entry);
    // With these, it is the files that are expected to match the baseline, and not the index.
    const bool looksPastIndex = isOwnIndex_ || options_.baseline;
    if (staged == now && entry && !entry->isIntentToAdd && !looksPastIndex) return;
    const auto isAsWanted = [&](const IndexEntry& inner) {
      const auto other = std::ranges::lower_bound(all, inner.path, {}, &PathChange::path);
      return other != all.end() && other->path == inner.path && other->now == inner.content();
    };
    // The file has given way to a folder already.
    const EntrySpan inside = entry || now ? EntrySpan() : index_.below(path + '/');
    if (!inside.empty() && std::ranges::all_of(inside, isAsWanted)) return;
    if (staged != old && staged != now && !isOwnIndex_) blocked_.insert(path);
    add(path, entry || looksPastIndex ? old : std::nullopt, now, Care::refuses);
  }

  void addMissing(const std::vector<WorkTreeChange>& changes) {
    for (const WorkTreeChange& change : changes) {
      const IndexEntry* entry = index_.find(change.path);
      if (change.kind != DeltaStatus::deleted || entry->isIntentToAdd) continue;
      if (!moves_.contains(change.path)) add(change.path, {}, entry->content(), Care::skips);
    }
    for (const auto& [path, old, now] : fromIndex()) {
      if (index_.at(path).empty() && !moves_.contains(path)) add(path, {}, now, Care::skips);
    }
  }

  void addForced(const std::vector<WorkTreeChange>& changes) {
    const Care overwrites = target_.keepsUntracked ? Care::overwritesFile : Care::overwritesAll;
    // As `git checkout TREE -- PATHS`, it discards no file for the target's lack of it.
    const bool sparesAbsent = !isWhole_ && !target_.restores;
    if (!target_.restores && (sparesAbsent || isOwnIndex_ || options_.baseline)) {
      for (const auto& [path, old, now] : fromBaseline()) {
        const bool isAsStored = index_.at(path).empty() || contentOfEntry(index_.find(path)) == old;
        if (!now && isAsStored) add(path, old, now, Care::skips);
      }
    }
    const PathChanges staged = fromIndex();
    for (const auto& [path, old, now] : staged) {
      const IndexEntry* entry = index_.find(path);
      const bool isLeftOut = target_.restores && entry && entry->skipsWorkTree;
      if (!now && (sparesAbsent || isLeftOut)) continue;
      // git refuses to discard the edits that it was told not to look for.
      const bool isGuarded = isLeftOut || (isWhole_ && entry && entry->isUnwatched()) ||
                             (target_.keepsUntracked && index_.at(path).empty());
      add(path, old, now, isGuarded ? Care::refuses : overwrites);
    }
    for (const WorkTreeChange& change : changes) {
      const IndexEntry* entry = index_.find(change.path);
      if (!entry || entry->isIntentToAdd) continue;
      if (std::ranges::binary_search(staged, change.path, {}, &PathChange::path)) continue;
      if (source_ && source_->spared.contains(change.path)) continue;
      if (entry->mode == kModeSubmodule && change.kind == DeltaStatus::modified) continue;
      add(change.path, entry->content(), entry->content(), overwrites);
    }
  }

  /** A new path must not push a staged file above or below it out of the index. */
  void blockCollisionsInIndex() {
    if (index_.size() == 0) return;
    const auto stays = [&](const IndexEntry& entry) {
      const auto move = moves_.find(entry.path);
      return move == moves_.end() || move->second.wanted;
    };
    for (auto& [path, move] : moves_) {
      if (!move.wanted || !index_.at(path).empty()) continue;
      const auto holdsFile = [&](std::string_view above) {
        return std::ranges::any_of(index_.at(above), stays);
      };
      if (!anyFolderOf(path, holdsFile) && std::ranges::none_of(index_.below(path + '/'), stays)) {
        continue;
      }
      if (move.care == Care::refuses) blocked_.insert(path);
      if (move.care == Care::skips) move = {.path = path, .care = Care::onlyIndex};
    }
  }

  void putStage(const IndexEntry& side) {
    const auto [place, isNew] = moves_.try_emplace(side.path, Move{side.path});
    Move& move = place->second;
    if (isNew) {
      // The file stays as it is, but one in conflict is never left out.
      const IndexEntry* entry = index_.find(side.path);
      if (entry && entry->skipsWorkTree) move.wanted = entry->content();
      if (!move.wanted) move.care = Care::onlyIndex;
    }
    if (!move.entries || (!move.entries->empty() && !move.entries->back().stage)) {
      move.entries.emplace();
    }
    move.entries->push_back({side.path, side.oid, side.mode, side.stage});
  }

  void addConflicts() {
    for (const IndexEntry& side : target_.stages) putStage(side);
    if (!source_) return;
    for (const IndexEntry& side : *target_.index) {
      const bool isLeft = options_.has("skipUnmerged") || !paths_.matches(side.path);
      if (side.stage && !isLeft) putStage(side);
    }
    for (auto& [path, move] : moves_) {
      if (source_->contents.contains(path)) move.content = source_->contents.at(path);
      if (source_->movedAside.contains(path)) move.entries.reset();
    }
  }

  void followSparsity() {
    Sparsity rules(repo_);
    if (!rules.isOn()) return;
    for (auto& [path, move] : moves_) {
      if (!move.entries || move.care == Care::onlyIndex) continue;
      const IndexEntry* entry = index_.find(path);
      if (entry && entry->skipsWorkTree) move.old.reset();
      const bool isMerged = move.entries->size() == 1 && !move.entries->front().stage;
      // As in git, the file of a conflict stays until the next checkout.
      const bool staysOut = isMerged && !target_.ignoresSparsity && !index_.isConflicted(path) &&
                            !rules.includes(path);
      if (isMerged) move.entries->front().skipsWorkTree = staysOut;
      if (staysOut) move.wanted.reset();
      const bool hadFile = entry ? !entry->skipsWorkTree : !staysOut;
      if (!move.wanted && !hadFile) move.care = Care::onlyIndex;
    }
    for (const IndexEntry& entry : index_) {
      if (auto move = moveForSparsity(entry, rules))
        moves_.try_emplace(entry.path, std::move(*move));
    }
  }

  Repo& repo_;
  const Entries& index_;
  const std::optional<Oid>& baseline_;
  const CheckoutTarget& target_;
  const CheckoutOptions& options_;
  const Pathspec& paths_;
  const SortedPaths& gone_;
  const bool isOwnIndex_;
  const bool isWhole_;
  std::optional<IndexAsFiles> source_;
  std::map<std::string, Move> moves_;
  std::set<std::string> blocked_;
};

}  // namespace

Moves movesFor(Repo& repo, const Entries& index, const std::optional<Oid>& baseline,
               const CheckoutTarget& target, const CheckoutOptions& options, const Pathspec& paths,
               const std::vector<WorkTreeChange>& changes, const SortedPaths& gone) {
  return MoveMaker(repo, index, baseline, target, options, paths, gone).make(changes);
}

}  // namespace craggy
