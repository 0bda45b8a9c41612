#include "worktree/conflict_names.h"

#include <git2/sys/index.h>

#include <algorithm>

#include "format/file_traits.h"
#include "format/glob.h"
#include "libgit2/owned.h"

namespace craggy {
namespace {

std::vector<std::string> pathsThatMayMove(git_index* index) {
  std::vector<std::string> paths = index ? conflictedPaths(index) : std::vector<std::string>();
  // Two files that were renamed can collide too.
  if (paths.empty() || git_index_name_entrycount(index) > 0) return paths;
  std::erase_if(paths, [&](const std::string& path) {
    return !found(git_index_find_prefix(nullptr, index, (path + "/").c_str()));
  });
  return paths;
}

}  // namespace

CheckoutTarget withSafeLabels(CheckoutTarget target) {
  if (pathsThatMayMove(target.index).empty()) return target;
  for (std::string* label : {&target.ourLabel, &target.theirLabel}) {
    std::ranges::replace(*label, '/', '_');
  }
  return target;
}

std::set<std::string> linksInPlaceOfConflicts(const std::string& root,
                                              const CheckoutTarget& target) {
  std::set<std::string> links;
  const std::vector<std::string> paths = pathsThatMayMove(target.index);
  if (paths.empty()) return links;
  // Of any case, since the file system may not tell them apart.
  std::set<std::string> stems;
  std::set<std::string> folders;
  for (const std::string& path : paths) {
    stems.insert(foldCase(path + "~" + target.ourLabel));
    stems.insert(foldCase(path + "~" + target.theirLabel));
    folders.insert(path.substr(0, path.rfind('/') + 1));
  }
  // A name that is taken gains `_0`, `_1` and so on.
  const auto isSuchAName = [&](const std::string& path) {
    const std::string name = foldCase(path);
    return stems.contains(name) || stems.contains(name.substr(0, name.rfind('_')));
  };
  forEachEntry(target.index, [&](const git_index_entry& entry) {
    if (entry.mode == kModeLink && isSuchAName(entry.path)) links.emplace(entry.path);
  });
  for (const std::string& folder : folders) {
    for (const std::string& name : platform::listDirectory(root + folder)) {
      const std::string path = folder + name;
      if (isSuchAName(path) && whatIsAt(root + path) == OnDisk::link) links.insert(path);
    }
  }
  return links;
}

}  // namespace craggy
