// Works out all that a patch changes before anything is written. libgit2's apply cannot move a
// hunk, overwrites files that a patch adds, and can stop half way.
#pragma once

#include <map>

#include "diff/parse.h"
#include "merge/merge.h"
#include "odb/needs.h"
#include "runtime/repo.h"

namespace craggy {

struct FileState {
  /** For a submodule, the line that a patch shows. */
  Bytes content;
  uint32_t mode = 0;
  /** The sides of a merge that left markers in `content`. */
  std::optional<Stages> conflict;
};

/** What each path becomes. A mode of 0 removes it. */
using FileChanges = std::map<std::string, FileState>;

/** What a patch is applied to. */
class PatchTarget {
 public:
  virtual ~PatchTarget() = default;
  /** For messages, such as "the index". */
  virtual const char* name() const = 0;
  /** Whether anything but a folder is at this path. */
  virtual bool hasFile(const std::string& path) = 0;
  virtual std::vector<std::string> filesBelow(const std::string& folder) = 0;
  /** A mode of 0 if it is absent. `patch` is the one that will be applied to it. */
  virtual FileState read(const std::string& path, const ParsedFile& patch) = 0;
  /** Adds the blob that `read` would take, if it takes one. */
  virtual void addStored(Needs& /*needs*/, const std::string& /*path*/) {}
};

/** git's options of these names. */
struct PatchRules {
  bool unidiffZero = false;
  bool threeWay = false;
  std::optional<std::string> whitespace;
};

/** Throws GIT_EAPPLYFAIL unless all of it applies. */
FileChanges planChanges(Repo& repo, const std::vector<ParsedFile>& files, PatchTarget& target,
                        const PatchRules& rules = {});

[[noreturn]] void failToApply(const std::string& path, const std::string& reason);

}  // namespace craggy
