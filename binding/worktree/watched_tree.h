// The folders of a work tree that are not ignored, and which of their files have changed.
#pragma once

#include <map>
#include <set>

#include "platform/folder_events.h"
#include "worktree/folder_memory.h"

namespace craggy {

/** An event only marks a folder. What has happened in it is then read from the disk. */
class WatchedTree {
 public:
  /** `events` is null where the caller hears of changes, and says so with `touch`. */
  WatchedTree(std::string root, platform::FolderEvents* events);

  const std::string& root() const { return root_; }
  void hear(const platform::FolderEvents::Event& event);
  void touch(std::string_view path);
  /** Takes nothing for known any more in a folder, or below it. */
  void lose(const std::string& folder);
  /** As `lose`, if the root's path now leads to another folder. */
  void checkRoot();
  /** For a change of the ignore rules. */
  void review(const std::string& folder);
  /** For a change of the index: an ignored file may be tracked now. */
  void reviewTracked(const Entries& index);

  /** Brings the watches up to date, and gives the files that changed since the last time. */
  std::set<std::string> settle(Repo& repo, const Entries& index);

  /** Call it after the events, and before `memoryOf`. */
  void checkLinks();
  FolderMemory* memoryOf(std::string_view folder);

 private:
  struct Node {
    std::optional<int> id;
    /** For a submodule's top folder: the watch on its git directory. */
    std::optional<int> gitDirId;
    /** Whether it and all the folders above it announce every change. */
    bool seesAll = false;
    /** Whether events may have been missed, so that only the files' times can tell. */
    bool hasGap = false;
    uint64_t inode = 0;
    /** What is not ignored, in order. A folder's name ends with a slash. */
    std::vector<std::string> names;
    std::set<std::string, std::less<>> touched;
    FolderMemory memory;
  };
  class Visit;

  void forEachBelow(const std::string& folder, const auto& visit);
  void hearIn(const std::string& folder, const platform::FolderEvents::Event& event);
  void touchIn(const std::string& folder, std::string_view name);
  void release(std::optional<int>& id, const std::string& folder);
  void watch(const std::string& folder, Node& node);
  void watchGitDir(const std::string& folder, Node& node);
  void relist(Visit& visit, const std::string& folder, bool isReplaced);
  void drop(Visit& visit, const std::string& folder);

  const std::string root_;
  platform::FolderEvents* const events_;
  /** By path, with a final slash. The top's is empty. */
  std::map<std::string, Node, std::less<>> nodes_;
  /** While a folder is being moved, two paths can have its id. */
  std::set<std::pair<int, std::string>> foldersById_;
  std::set<std::string> marked_;
  std::set<std::string> changed_;
  bool hasNewLink_ = false;
  int64_t settledNs_ = 0;
};

}  // namespace craggy
