#include "worktree/sparse_checkout.h"

#include <unordered_set>

#include "libgit2/owned.h"
#include "worktree/checkout_plan.h"

namespace craggy {
namespace {

std::optional<PathEntry> contentAt(git_index* index, const std::string& path) {
  const git_index_entry* entry = git_index_get_bypath(index, path.c_str(), 0);
  if (!entry) return std::nullopt;
  return PathEntry{entry->id, entry->mode};
}

/** As in git, the rules count only when the whole tree is checked out. */
bool followsRules(const CheckoutOptions& options) {
  return options.paths.empty() && !options.targetDirectory && !options.has("dontUpdateIndex");
}

}  // namespace

SparseCheckout::SparseCheckout(Repo& repo, const CheckoutTarget& target,
                               const CheckoutOptions& options)
    : repo_(repo),
      index_(indexOf(repo)->raw()),
      rules_(followsRules(options) ? static_cast<git_repository*>(repo) : nullptr) {
  bool skipsAny = false;
  forEachEntry(index_, [&](const git_index_entry& entry) { skipsAny |= skipsWorkTree(&entry); });
  if (options.targetDirectory || (!skipsAny && !rules_.isOn())) return;
  const auto fromTree = target.index ? nullptr : indexOfTree(repo, target.tree);
  git_index* wanted = target.index ? target.index : fromTree.get();
  const auto baseline = rules_.isOn() ? indexOfTree(repo, baselineOf(repo, options)) : newIndex();
  AbsenceCheck disk(workTreeOf(repo, "a checkout"));

  const auto staysOut = [&](const std::string& path) {
    const bool skips = skipsWorkTree(git_index_get_bypath(index_, path.c_str(), 0));
    if (!rules_.isOn()) return skips && contentAt(index_, path) == contentAt(wanted, path);
    if (rules_.includes(path)) {
      if (skips) returning.push_back(path);
      return false;
    }
    return !isConflicted(wanted, path.c_str()) && !isConflicted(index_, path.c_str()) &&
           disk.isAbsent(path);
  };
  std::set<std::string> all;
  for (git_index* each : {index_, wanted, baseline.get()}) {
    forEachEntry(each, [&](const git_index_entry& entry) { all.emplace(entry.path); });
  }
  std::vector<std::string> paths;
  std::unordered_set<std::string> seenFolders;
  for (const std::string& path : all) {
    if (staysOut(path)) {
      paths.push_back(path);
      continue;
    }
    for (size_t end = path.find('/'); end != std::string::npos; end = path.find('/', end + 1)) {
      seenFolders.insert(path.substr(0, end + 1));
    }
  }
  for (const std::string& path : paths) {
    size_t end = path.find('/');
    while (end != std::string::npos && seenFolders.contains(path.substr(0, end + 1))) {
      end = path.find('/', end + 1);
    }
    hidden.insert(end == std::string::npos ? path : path.substr(0, end + 1));
    if (rules_.isOn()) planEntry(path, baseline.get(), wanted, options.has("force"));
  }
  for (const auto& [path, entry] : removed_) check(git_index_remove(index_, path.c_str(), 0));
}

SparseCheckout::~SparseCheckout() {
  for (auto& [path, entry] : removed_) {
    entry.path = path.c_str();
    try {
      addEntry(index_, entry);
    } catch (...) {
      clearErrors();  // It was there a moment ago, so only memory can be lacking.
    }
  }
}

void SparseCheckout::planEntry(const std::string& path, git_index* baseline, git_index* wanted,
                               bool isForced) {
  const auto old = contentAt(baseline, path);
  const auto staged = contentAt(index_, path);
  const auto next = contentAt(wanted, path);
  if (staged == next || (!isForced && old == next)) return;
  if (!isForced && staged != old) {
    blocked.insert(path);
  } else if (next) {
    updates_[path] = *next;
  } else {
    removed_[path] = *git_index_get_bypath(index_, path.c_str(), 0);
  }
}

void SparseCheckout::finish() {
  removed_.clear();
  for (const auto& [path, content] : updates_) {
    addEntry(index_, {.mode = content.mode,
                      .id = content.oid,
                      .flags_extended = GIT_INDEX_ENTRY_SKIP_WORKTREE,
                      .path = path.c_str()});
  }
  if (rules_.isOn()) removeExcludedFiles();
}

void SparseCheckout::removeExcludedFiles() {
  std::vector<std::string> excluded;
  forEachEntry(index_, [&](const git_index_entry& entry) {
    if (skipsWorkTree(&entry) || git_index_entry_stage(&entry) != 0) return;
    if (!rules_.includes(entry.path)) excluded.emplace_back(entry.path);
  });
  if (excluded.empty()) return;
  std::set<std::string> changed;
  for (auto& [path, kind] : scanWorkTree(repo_, index_, PathMatcher(excluded, true), {})) {
    if (kind != GIT_DELTA_DELETED) changed.insert(std::move(path));
  }
  const std::string root = workTreeOf(repo_, "a checkout");
  for (const std::string& path : excluded) {
    const git_index_entry* entry = git_index_get_bypath(index_, path.c_str(), 0);
    // The scan does not look at a file that is assumed to be unchanged.
    if (changed.contains(path) || (entry->flags & GIT_INDEX_ENTRY_VALID) != 0) continue;
    removeFromWorkTree(root, path);
    if (whatIsAt(root + path) == OnDisk::nothing) setSkipsWorkTree(*entry, true);
  }
}

}  // namespace craggy
