#include "format/tree_format.h"

#include <algorithm>
#include <charconv>
#include <cstring>

#include "format/file_traits.h"
#include "format/lines.h"
#include "format/special_names.h"

namespace craggy {
namespace {

uint32_t canonicalMode(uint32_t mode) {
  switch (mode & 0170000) {
    case 0100000:
      return mode & 0100 ? kModeExecutable : kModeFile;
    case kModeLink:
    case kModeTree:
      return mode & 0170000;
    default:
      return kModeSubmodule;
  }
}

struct LeadingMode {
  uint32_t mode;
  /** With its space. 0 if there is no mode. */
  size_t length;
};

/** `entry` holds at least an id. Unlike starts_with, memcmp of a fixed size is always inlined. */
LeadingMode leadingMode(std::string_view entry) {
  // The history of a path passes over millions of entries, and nearly all have one of these.
  if (std::memcmp(entry.data(), "100644 ", 7) == 0) return {kModeFile, 7};
  if (std::memcmp(entry.data(), "100755 ", 7) == 0) return {kModeExecutable, 7};
  if (std::memcmp(entry.data(), "40000 ", 6) == 0) return {kModeTree, 6};
  uint32_t mode = 0;
  size_t digits = 0;
  for (; digits < entry.size() && entry[digits] >= '0' && entry[digits] <= '7'; digits++) {
    mode = mode << 3 | (entry[digits] - '0');
  }
  const bool isWhole = digits > 0 && digits < entry.size() && entry[digits] == ' ';
  return {canonicalMode(mode), isWhole ? digits + 1 : 0};
}

const char* problemWith(std::string_view name, uint32_t mode) {
  if (name.empty()) return "is empty";
  if (name == "." || name == "..") return "names a folder by its position";
  if (name.find('/') != std::string_view::npos) return "contains a slash";
  if (isDotGit(name)) return "is a spelling of .git";
  const bool isGitmodules = mode == kModeLink && isGitFile(name, GitFile::modules);
  return isGitmodules ? "must not be a symbolic link" : nullptr;
}

}  // namespace

void checkTreeDepth(int depth) {
  if (depth <= kDeepestTree) return;
  fail(Code::Limit, Category::Tree,
       "trees are nested more than " + std::to_string(kDeepestTree) + " deep");
}

bool TreeReader::next(TreeEntry& entry) {
  if (rest_.empty()) return false;
  const size_t end = rest_.find('\0');
  const size_t idSize = tree_.oid.size();
  if (end == std::string_view::npos || rest_.size() - end <= idSize) failMalformed(tree_);
  const auto [mode, nameStart] = leadingMode(rest_);
  if (nameStart == 0 || nameStart == end) failMalformed(tree_);
  entry.name = {rest_.data() + nameStart, end - nameStart};
  entry.mode = mode;
  entry.oid = oidFromRaw(rest_.data() + end + 1, tree_.oid.format);
  rest_.remove_prefix(end + 1 + idSize);
  return true;
}

std::optional<TreeEntry> findEntry(const Object& tree, std::string_view name) {
  TreeReader reader(tree);
  for (TreeEntry entry; reader.next(entry);) {
    if (entry.name == name) return entry;
  }
  return std::nullopt;
}

int compareEntries(const TreeEntry& a, const TreeEntry& b) {
  const size_t common = std::min(a.name.size(), b.name.size());
  if (const int order = std::memcmp(a.name.data(), b.name.data(), common)) return order;
  const auto following = [common](const TreeEntry& entry) -> int {
    if (common < entry.name.size()) return static_cast<uint8_t>(entry.name[common]);
    return entry.isTree() ? '/' : 0;
  };
  return following(a) - following(b);
}

void appendEntry(std::string& tree, const TreeEntry& entry) {
  char mode[12];
  tree.append(mode, std::to_chars(mode, mode + sizeof mode, entry.mode, 8).ptr);
  tree.append(1, ' ').append(entry.name).append(1, '\0').append(rawOid(entry.oid));
}

void checkEntryName(std::string_view name, uint32_t mode) {
  const char* problem = problemWith(name, mode);
  if (!problem) return;
  fail(Code::Invalid, Category::Tree, "the tree entry name '" + std::string(name) + "' " + problem);
}

}  // namespace craggy
