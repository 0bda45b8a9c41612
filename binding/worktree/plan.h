// The one way to change a work tree: a plan, checked whole, and then carried out in parallel.
#pragma once

#include <set>

#include "index/work_files.h"
#include "runtime/callback.h"

namespace craggy {

struct FileProgress {
  std::optional<std::string> path;
  size_t completedSteps = 0;
  size_t totalSteps = 0;

  void describe(auto& field) {
    field("path", path);
    field("completedSteps", completedSteps);
    field("totalSteps", totalSteps);
  }
};

/** What is to become of one path. */
struct Move {
  /** What happens when the disk is not as `old` says. */
  enum class Care {
    refuses,
    /** Leaves the path as it is, in the index too. */
    skips,
    /** Takes the place of any file at the path, but of nothing else. */
    overwritesFile,
    /** Also of a file above it, and of the files in a folder at the path. */
    overwritesAll,
    /** The disk is neither looked at nor changed. */
    onlyIndex
  };

  std::string path;
  std::optional<PathEntry> old;
  std::optional<PathEntry> wanted;
  Care care = Care::refuses;
  /** The path's entries afterwards. Nothing leaves the index as it is. */
  std::optional<std::vector<IndexEntry>> entries;
  /** If `wanted` is no stored blob. */
  std::optional<Bytes> content;

  /** Makes `entries` say what `wanted` says. */
  Move& staged() {
    entries.emplace();
    if (wanted) entries->push_back({path, wanted->oid, wanted->mode});
    return *this;
  }
};

struct PlanOptions {
  /** In place of the work tree. With a final slash. */
  std::optional<std::string> root;
  /** The .gitattributes files that the plan does not change. Null writes content as it is stored.
   */
  RuleReader attributes;
  /** git takes an ignored file for one that can be made again. */
  bool overwritesIgnored = true;
  /** An edited file is in the way even if it holds what is wanted. */
  bool refusesSameEdit = false;
  /** Makes and removes no files. */
  bool onlyUpdates = false;
  /** A folder that it leaves empty stays, unless a move names it. */
  bool keepsFolders = false;
  /** Keeps what it replaces until the end, so that a failure can put everything back. */
  bool isUndoable = false;
  /** 0 for each default. The umask narrows permissions. */
  unsigned folderPermissions = 0;
  unsigned filePermissions = 0;
  int openFlags = 0;
};

/**
 * It deletes only what it lists. Each file that it removes or overwrites is stored in Git, or is
 * ignored, or is one that a move says to overwrite. It never removes anything from a folder that
 * holds a `.git`, unless the index tracks it, and never writes through a symbolic link.
 */
class WorkTreePlan {
 public:
  enum class Action { none, keep, write, remove, skip, block };
  struct Step : Move {
    Action action = Action::none;
    /** What is at the path now. Nothing also if it is beyond a file or a link. */
    std::optional<WorkFile> found;
    /** The file or link that stands in place of one of its folders. */
    std::string_view above;
    std::optional<Conversion> conversion;
  };

  /** Only looks. Throws for a path that is unsafe. `blocked` has paths that are not to move. */
  WorkTreePlan(Repo& repo, Entries& index, std::vector<Move> moves, std::set<std::string> blocked,
               PlanOptions options);

  /** The paths whose local changes are in the way. `carryOut` leaves them as they are. */
  const std::set<std::string>& blocked() const { return blocked_; }
  /** The untracked files and other repositories for which paths are blocked. */
  const std::set<std::string>& strangers() const { return strangers_; }
  /** In the order of their paths. */
  const std::vector<Step>& steps() const { return steps_; }
  const Step* stepAt(std::string_view path) const;

  /**
   * Changes the files, then the index in memory, and then calls `then`. What could be known to
   * fail, such as a missing blob, throws before `first` is called. After that, an abort does not
   * stop it.
   */
  void carryOut(Reporter<FileProgress>& progress, const std::function<void()>& then = nullptr,
                const std::function<void()>& first = nullptr);

 private:
  friend class PlanCheck;
  friend class PlanRun;

  Repo& repo_;
  Entries& index_;
  const PlanOptions options_;
  const WorkFiles disk_;
  std::vector<Step> steps_;
  std::set<std::string> blocked_;
  std::set<std::string> strangers_;
  /** The files that are in the way of a step, and that may go. */
  std::set<std::string> obstacles_;
  /** The folders to remove, if they are empty by then. */
  std::set<std::string> emptied_;
};

}  // namespace craggy
