// The one exception.
#pragma once

#include <cstdint>
#include <exception>
#include <string>
#include <vector>

namespace craggy {

// clang-format off
/** JavaScript sees `NotFound` as GIT_ENOTFOUND. */
enum class Code : uint8_t {
  Error, NotFound, Exists, Ambiguous, Bufs, User, BareRepo, UnbornBranch, Unmerged, NonFastForward,
  InvalidSpec, Conflict, Locked, Modified, Auth, Certificate, Applied, Peel, Eof, Invalid,
  Uncommitted, Directory, MergeConflict, Mismatch, IndexDirty, ApplyFail, Owner, Limit,
  Unsupported, Closed, ReadOnly, Unchanged, Untrusted
};

/** What failed. JavaScript sees the name in lower case. */
enum class Category : uint8_t {
  None, NoMemory, Os, Invalid, Reference, Zlib, Repository, Config, Regex, Odb, Index, Object,
  Network, Tag, Tree, Indexer, Ssl, Submodule, Thread, Stash, Checkout, FetchHead, Merge, Ssh,
  Filter, Revert, Callback, CherryPick, Describe, Rebase, Filesystem, Patch, Worktree, Sha, Http,
  Internal
};
// clang-format on

const char* nameOf(Code code);
const char* nameOf(Category category);
inline bool operator==(const std::string& name, Code code) {
  return name == nameOf(code);
}

/** Becomes a GitError, or a TypeError when its code is "TypeError". */
struct Error {
  std::string code;
  std::string category;
  std::string message;
  /** The ids that a partial clone lacks. With them the job may be run again. */
  std::vector<std::string> missing;

  void describe(auto& field) {
    field("code", code);
    field("category", category);
    field("message", message);
    field("missing", missing);
  }
};

[[noreturn]] void fail(Code code, Category category, std::string message);
/** Throws what JavaScript sees as a TypeError. */
[[noreturn]] void failType(std::string message);
/** Throws `errno`, as the reason why `action` failed. */
[[noreturn]] void failSystem(const std::string& action);

/** The exception being handled, as an Error. */
Error currentError();

/** Forgets what libgit2 keeps for this thread of errors that nobody will ask for. */
void clearErrors() noexcept;

}  // namespace craggy
