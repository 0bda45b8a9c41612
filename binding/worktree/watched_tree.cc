#include "worktree/watched_tree.h"

#include <algorithm>
#include <chrono>

#include "platform/platform.h"
#include "runtime/cancel.h"
#include "worktree/untracked.h"

namespace craggy {
namespace {

/** More than this in one folder, and the files' times tell instead. */
constexpr size_t kMostTouchedNames = 20'000;

std::string_view folderAround(std::string_view path) {
  if (path.ends_with('/')) path.remove_suffix(1);
  return path.substr(0, path.rfind('/') + 1);
}

/** All zero if there is no file, or its folder may not be searched. */
platform::FileStat statIfAllowed(const std::string& path) {
  try {
    return platform::statFile(path).value_or(platform::FileStat{});
  } catch (const Error&) {
    return {};
  }
}

bool mayHaveChangedSince(const std::string& path, int64_t sinceNs) {
  const platform::FileStat stat = statIfAllowed(path);
  const auto isLate = [&](platform::FileTime time) {
    const int64_t tickNs = time.nanoseconds ? 20'000'000 : 2'000'000'000;
    return int64_t{time.seconds} * 1'000'000'000 + time.nanoseconds + tickNs >= sinceNs;
  };
  return stat.mode == 0 || isLate(stat.ctime) || isLate(stat.mtime);
}

}  // namespace

/** The index and the rules, as one `settle` sees them. */
class WatchedTree::Visit {
 public:
  Visit(Repo& repo, const Entries& index, const std::string& root)
      : repo_(repo), index_(index), root_(root), lister_(repo) {}

  /** The submodule that a folder is, or is in, with a final slash. Empty if there is none. */
  std::string submoduleOf(std::string_view folder) const {
    std::string found;
    anyFolderOf(folder, [&](std::string_view path) {
      const EntrySpan entries = index_.at(path);
      if (!entries.empty() && entries[0].mode == kModeSubmodule) found = std::string(path) + '/';
      return !found.empty();
    });
    return found;
  }

  std::vector<std::string> namesIn(const std::string& folder) {
    const std::string submodule = submoduleOf(folder);
    std::vector<std::string> names;
    for (auto& [name, kind] : lister_.list(root_ + (folder.empty() ? "." : withoutSlash(folder)))) {
      const std::string path = folder + name;
      const bool isFolder = kind == OnDisk::folder;
      if (isFolder && root_ + path + '/' == repo_.commonDir()) continue;
      const bool isTracked =
          !index_.at(path).empty() || (isFolder && !index_.below(path + '/').empty());
      if (isTracked || !rulesOf(submodule).ignores(path.substr(submodule.size()), isFolder))
        names.push_back(isFolder ? name + '/' : std::move(name));
    }
    std::ranges::sort(names);
    return names;
  }

  static std::string withoutSlash(const std::string& folder) {
    return folder.substr(0, folder.size() - 1);
  }

 private:
  IgnoreRules& rulesOf(const std::string& submodule) {
    if (const auto known = rules_.find(submodule); known != rules_.end()) return known->second;
    RuleReader read =
        submodule.empty() ? ignoreFiles(repo_, index_, root_) : folderRules(root_ + submodule);
    return rules_.try_emplace(submodule, repo_, std::move(read)).first->second;
  }

  Repo& repo_;
  const Entries& index_;
  const std::string& root_;
  const FolderLister lister_;
  std::map<std::string, IgnoreRules> rules_;
};

WatchedTree::WatchedTree(std::string root, platform::FolderEvents* events)
    : root_(std::move(root)), events_(events), nodes_{{"", {}}}, marked_{""} {}

void WatchedTree::forEachBelow(const std::string& folder, const auto& visit) {
  for (auto at = nodes_.lower_bound(folder); at != nodes_.end() && at->first.starts_with(folder);
       ++at) {
    visit(at->first, at->second);
  }
}

void WatchedTree::hear(const platform::FolderEvents::Event& event) {
  std::vector<std::string> folders;
  for (auto at = foldersById_.lower_bound({event.id, ""});
       at != foldersById_.end() && at->first == event.id; ++at) {
    folders.push_back(at->second);
  }
  for (const std::string& folder : folders) hearIn(folder, event);
}

void WatchedTree::hearIn(const std::string& folder, const platform::FolderEvents::Event& event) {
  using Kind = platform::FolderEvents::Event::Kind;
  Node& node = nodes_.at(folder);
  if (node.gitDirId == event.id) {
    if (!event.name.ends_with(".lock")) changed_.insert(Visit::withoutSlash(folder));
    return;
  }
  touchIn(folder, event.name);
  if (event.kind == Kind::newFile && !hasNewLink_)
    hasNewLink_ = statIfAllowed(root_ + folder + std::string(event.name)).hasOtherNames;
  if (event.isOfFile()) return;
  const std::string inner = event.name.empty() ? folder : folder + std::string(event.name) + '/';
  if (event.kind == Kind::folder) return lose(inner);
  review(inner);
}

void WatchedTree::touch(std::string_view path) {
  const std::string_view folder = folderAround(path);
  if (nodes_.contains(folder)) touchIn(std::string(folder), path.substr(folder.size()));
  if (const std::string inner = std::string(path) + '/'; nodes_.contains(inner))
    marked_.insert(inner);
}

void WatchedTree::touchIn(const std::string& folder, std::string_view name) {
  Node& node = nodes_.at(folder);
  node.memory = {};
  marked_.insert(folder);
  if (node.touched.contains(name)) return;
  if (node.touched.size() < kMostTouchedNames) {
    node.touched.emplace(name);
  } else {
    node.hasGap = true;
  }
  if (name == ".gitignore") review(folder);
}

void WatchedTree::review(const std::string& folder) {
  forEachBelow(folder, [&](const std::string& path, Node& node) {
    node.memory = {};
    marked_.insert(path);
  });
}

void WatchedTree::lose(const std::string& folder) {
  review(folder);
  forEachBelow(folder, [&](const std::string& path, Node& node) {
    release(node.id, path);
    node.seesAll = false;
    node.hasGap = true;
  });
}

void WatchedTree::checkRoot() {
  const Node& top = nodes_.at("");
  if (top.id && top.inode != platform::stampOf(root_).inode) lose("");
}

void WatchedTree::reviewTracked(const Entries& index) {
  auto node = nodes_.find("");
  for (const IndexEntry& entry : index) {
    if (entry.skipsWorkTree) continue;
    std::string_view folder = folderAround(entry.path);
    for (; node == nodes_.end() || node->first != folder; folder = folderAround(folder)) {
      if ((node = nodes_.find(folder)) != nodes_.end()) break;
    }
    const std::string_view name = std::string_view(entry.path).substr(node->first.size());
    if (!std::binary_search(node->second.names.begin(), node->second.names.end(), name))
      marked_.insert(node->first);
    if (entry.mode == kModeSubmodule) marked_.insert(entry.path + '/');
  }
}

void WatchedTree::release(std::optional<int>& id, const std::string& folder) {
  if (!id) return;
  foldersById_.erase({*id, folder});
  const auto other = foldersById_.lower_bound({*id, ""});
  if (other == foldersById_.end() || other->first != *id) events_->remove(*id);
  id.reset();
}

void WatchedTree::watch(const std::string& folder, Node& node) {
  if (!events_ || node.id) return;
  const auto added = events_->add(folder.empty() ? root_ : root_ + Visit::withoutSlash(folder));
  if (!added) return;
  node.id = added->id;
  node.seesAll = added->seesAll && (folder.empty() || memoryOf(folderAround(folder)));
  foldersById_.emplace(added->id, folder);
}

void WatchedTree::watchGitDir(const std::string& folder, Node& node) {
  if (!events_) return;
  std::string gitDir;
  try {
    withSubmodule(root_ + Visit::withoutSlash(folder),
                  [&](Repo& inner) { gitDir = inner.gitDir(); });
  } catch (const Error&) {
    checkCancelled();  // One that is damaged, or half made, must not end the watch.
  }
  const auto added = gitDir.empty() ? std::nullopt : events_->add(gitDir);
  if (!added || node.gitDirId == added->id) return;
  release(node.gitDirId, folder);
  node.gitDirId = added->id;
  foldersById_.emplace(added->id, folder);
}

void WatchedTree::drop(Visit& visit, const std::string& folder) {
  for (auto at = nodes_.lower_bound(folder); at != nodes_.end() && at->first.starts_with(folder);
       at = nodes_.erase(at)) {
    auto& [path, node] = *at;
    const std::string submodule = visit.submoduleOf(path);
    if (!submodule.empty()) changed_.insert(Visit::withoutSlash(submodule));
    for (const std::string& name : node.names) {
      if (submodule.empty() && !name.ends_with('/')) changed_.insert(path + name);
    }
    release(node.id, path);
    release(node.gitDirId, path);
  }
}

void WatchedTree::relist(Visit& visit, const std::string& folder, bool isReplaced) {
  checkCancelled();
  Node& node = nodes_[folder];
  // The watch comes first, so that whatever the listing misses is an event.
  watch(folder, node);
  const uint64_t inode = platform::stampOf(root_ + folder).inode;
  isReplaced = std::exchange(node.inode, inode) != inode || isReplaced;
  const std::string submodule = visit.submoduleOf(folder);
  if (!submodule.empty() && submodule == folder) watchGitDir(folder, node);
  const auto note = [&](const std::string& name) {
    changed_.insert(submodule.empty() ? folder + name : Visit::withoutSlash(submodule));
  };
  const std::vector<std::string> before = std::exchange(node.names, visit.namesIn(folder));
  for (const std::string& name : before) {
    if (std::ranges::binary_search(node.names, name)) continue;
    name.ends_with('/') ? drop(visit, folder + name) : note(name);
  }
  for (const std::string& name : node.names) {
    const bool isNew = isReplaced || !std::ranges::binary_search(before, name);
    if (name.ends_with('/')) {
      if (isNew) relist(visit, folder + name, true);
    } else if (isNew || node.touched.contains(name) ||
               (node.hasGap && mayHaveChangedSince(root_ + folder + name, settledNs_))) {
      note(name);
    }
  }
  node.touched.clear();
  node.hasGap = false;
  marked_.erase(folder);
}

std::set<std::string> WatchedTree::settle(Repo& repo, const Entries& index) {
  const auto now = std::chrono::system_clock::now().time_since_epoch();
  Visit visit(repo, index, root_);
  // In order, and so each folder before those in it.
  while (!marked_.empty()) {
    const std::string folder = *marked_.begin();
    if (nodes_.contains(folder)) relist(visit, folder, false);
    marked_.erase(folder);
  }
  settledNs_ = std::chrono::nanoseconds(now).count();
  return std::exchange(changed_, {});
}

/** The folder of a file's first name hears neither of a second one, nor of a write through it. */
void WatchedTree::checkLinks() {
  if (!std::exchange(hasNewLink_, false)) return;
  for (auto& [path, node] : nodes_) node.memory = {};
}

FolderMemory* WatchedTree::memoryOf(std::string_view folder) {
  const auto node = nodes_.find(folder);
  return node != nodes_.end() && node->second.seesAll ? &node->second.memory : nullptr;
}

}  // namespace craggy
