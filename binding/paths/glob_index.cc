#include "paths/glob_index.h"

#include "format/lines.h"

namespace craggy {

std::vector<uint32_t>& GlobIndex::Table::bucket(auto bytes, size_t length) {
  length = std::min(length, kLongestKey);
  lengths.set(length);
  longest = std::max(longest, length);
  uint64_t hash = 0;
  for (size_t at = 0; at < length; at++) hash = extended(hash, bytes[at]);
  return byHash[hash];
}

void GlobIndex::addStart(std::string_view start, uint32_t id) {
  starts_.bucket(start.begin(), start.size()).push_back(id);
}

void GlobIndex::addGlob(std::string_view glob, uint32_t id) {
  const std::string_view start = glob.substr(0, plainLengthOf(glob));
  std::string_view end = glob.substr(glob.find_last_of("*?]\\") + 1);
  takePrefix(end, "/");  // `**/` also stands for no folder at all.
  if (end.empty()) return addStart(start, id);
  auto& byEnd = ends_.bucket(end.rbegin(), end.size());
  if (start.empty()) return byEnd.push_back(id);
  // Many patterns can share their folder, or their extension.
  auto& byStart = starts_.bucket(start.begin(), start.size());
  (byStart.size() <= byEnd.size() ? byStart : byEnd).push_back(id);
}

}  // namespace craggy
