// The hunks between two texts, by libgit2's algorithms and its patterns for function lines.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "format/config_entry.h"
#include "runtime/repo.h"

namespace craggy {

struct HunkOptions {
  bool forceText = false;
  bool forceBinary = false;
  bool showBinary = false;
  bool ignoreWhitespace = false;
  bool ignoreWhitespaceChange = false;
  bool ignoreWhitespaceEol = false;
  bool ignoreBlankLines = false;
  bool patience = false;
  bool minimal = false;
  bool indentHeuristic = false;
  uint32_t contextLines = 0;
  uint32_t interhunkLines = 0;
  /** Past it a text is binary. 0 is libgit2's default, and -1 is no limit. */
  int64_t maxSize = 0;
  /** The value of the `diff` attribute. */
  std::string driver;
  /** Its `xfuncname` and `funcname`, each with a value. */
  std::vector<ConfigEntry> driverSettings;
};

struct BinarySide {
  bool isDelta;
  size_t size;
  std::string_view deflated;
};

/** Lines that replace others. They count from 0. */
struct LineChange {
  uint32_t oldStart;
  uint32_t oldCount;
  uint32_t newStart;
  uint32_t newCount;
};

class HunkSink {
 public:
  virtual void addHunk(std::string_view header) = 0;
  /** `origin` is `+`, `-`, a space, or NUL for the note that a last line has no end. */
  virtual void addLine(char origin, std::string_view content, int64_t offset) = 0;
  /** With `showBinary`, the way to the new content and the way back. */
  virtual void addBinary(std::span<const BinarySide> sides) = 0;

 protected:
  ~HunkSink() = default;
};

/** libgit2 reads no attribute for it. `repo` may be null, if there is no driver. */
void findHunks(Repo* repo, std::string_view before, std::string_view after,
               const HunkOptions& options, HunkSink& sink);
/** Only where the hunks are. */
std::vector<LineChange> findChanges(Repo* repo, std::string_view before, std::string_view after,
                                    const HunkOptions& options);

}  // namespace craggy
