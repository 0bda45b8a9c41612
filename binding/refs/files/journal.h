// The record of a change to several files, from which any process can finish or undo it.
// docs/formats.md describes the format.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace craggy {

struct JournalStep {
  enum class Action : uint8_t {
    /** Renames a draft to a name that is free. Of those after the commit, only this can fail. */
    create,
    /** Renames a draft over the locked file. */
    replace,
    remove,
    /** Text is added to a log before the commit, so undoing cuts it back to `size`. */
    append,
  };
  Action action = Action::create;
  /** The number of the lock that guards the file. */
  size_t lock = 0;
  /** For `append`, the size before; -1 if there was no file. */
  int64_t size = 0;
  std::string path;
};

/** Paths are absolute here. The file has them relative to `root`, so a repository can be moved. */
struct Journal {
  /** The git directory that all work trees share, with a final slash. */
  std::string root;
  std::string id;
  /** The files that may be locked. Whether one is, its lock's content says. */
  std::vector<std::string> locks;
  std::vector<JournalStep> steps;
  bool isCommitted = false;
  bool syncs = false;

  std::string path() const;
  /** Where the new content of a locked file waits: beside it, under a name that git skips. */
  std::string draftPath(size_t lock) const;

  /** The first line of the journal, and of each lock file that it owns. */
  std::string header() const;
  std::string lockLine(const std::string& file) const;
  std::string stepLine(const JournalStep& step) const;
  static constexpr std::string_view kCommitLine = "commit\n";

  /** Does the `create` steps. After a failure, `undo` can still put everything back. */
  void createFiles() const;
  /** Does the other steps of a committed journal. */
  void finish() const;
  void undo() const;
  /** Removes the locks that it owns, and then itself. */
  void release() const;

  /** With `syncs`, waits until the names in the steps' folders are on the disk. */
  void syncFolders() const;
  /** For each lock, whether it is this journal's. Steps under any other are left out. */
  std::vector<bool> owns;
};

/** Finishes or undoes what dead processes left half done, and removes their locks. */
void recoverJournals(const std::string& root);

/** Removes a folder that holds no file at any depth. */
void removeEmptyFolders(const std::string& path);

}  // namespace craggy
