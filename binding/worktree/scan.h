// The one place where the work tree is compared with the index, on all cores.
#pragma once

#include "diff/deltas.h"
#include "index/work_files.h"
#include "paths/pathspec.h"
#include "repository/submodules.h"

namespace craggy {

class DiskMemory;

struct ScanOptions {
  enum class Untracked { none, folders, files };
  Untracked untracked = Untracked::none;
  bool ignored = false;
  /** Lists the files in an ignored folder, and not the folder. */
  bool entersIgnored = true;
  /** Calls a folder untracked whatever it holds. */
  bool listsAnyFolder = false;
  bool looksAtAssumedUnchanged = false;
  bool looksAtSubmodules = true;
  /** Whether a submodule counts as changed for its untracked files. */
  bool untrackedInSubmodules = false;
  /** In place of that, and of each submodule's settings. */
  std::optional<SubmoduleIgnore> submoduleRule;
  /** Untracked files make a submodule dirty, but only where a setting says `none`. */
  bool isForDiff = false;
  /** A submodule whose `.git` is broken is an error, and does not pass for unchanged. */
  bool refusesBrokenSubmodules = false;
  /** In place of the work tree. With a final slash. */
  std::optional<std::string> root;
  /** If given, unchanged files renew their stat data in the index, and this is set if any did. */
  bool* refreshed = nullptr;
  /** If given, takes the files whose time has changed, and whose content has not. */
  std::vector<WorkFile>* touched = nullptr;
  /** Answers in place of the disk for the folders that have not changed. */
  DiskMemory* memory = nullptr;
};

struct WorkTreeChange {
  /** An untracked or ignored folder's ends with a slash. */
  std::string path;
  /** Untracked, ignored, added (intent to add), modified, deleted, typechange or conflicted. */
  DeltaStatus kind;
  /** Git's mode for what is there, or 0. */
  uint32_t mode = 0;
  /** Zero unless the file was read, or it is a submodule's commit. */
  Oid oid{};
  /** A submodule with changes to its own tracked files. */
  bool isDirty = false;

  bool isStray() const { return kind == DeltaStatus::untracked || kind == DeltaStatus::ignored; }
};

/** In the order of their paths. */
std::vector<WorkTreeChange> scanWorkTree(Repo& repo, Entries& index, const Pathspec& paths = {},
                                         const ScanOptions& options = {});

}  // namespace craggy
