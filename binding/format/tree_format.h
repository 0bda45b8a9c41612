// The bytes of a tree.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "format/file_traits.h"
#include "format/object.h"

namespace craggy {

/** As git's core.maxTreeDepth. Deeper trees give GIT_ELIMIT, and so cannot exhaust a stack. */
constexpr int kDeepestTree = 2048;
void checkTreeDepth(int depth);

/** Points into its tree's bytes. */
struct TreeEntry {
  std::string_view name;
  /** One of git's five modes, whatever is stored. */
  uint32_t mode = 0;
  Oid oid{};

  bool isTree() const { return mode == kModeTree; }
  bool isSubmodule() const { return mode == kModeSubmodule; }
};

class TreeReader {
 public:
  /** `tree` must outlive the reader and its entries. Its own id tells the length of theirs. */
  explicit TreeReader(const Object& tree) : tree_(tree), rest_(tree.data.view()) {}
  /** Reads the next entry, and says whether there was one. */
  bool next(TreeEntry& entry);

 private:
  const Object& tree_;
  std::string_view rest_;
};

std::optional<TreeEntry> findEntry(const Object& tree, std::string_view name);

/** Git's order of entries, in which a tree's name ends with a slash. */
int compareEntries(const TreeEntry& a, const TreeEntry& b);

void appendEntry(std::string& tree, const TreeEntry& entry);

/** Throws if checking out such an entry could escape the work tree or reach into `.git`. */
void checkEntryName(std::string_view name, uint32_t mode);

}  // namespace craggy
