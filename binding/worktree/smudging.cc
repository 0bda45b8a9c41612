#include "worktree/smudging.h"

#include <git2/sys/repository.h>

#include <fstream>

#include "config/config_values.h"
#include "index/file_stat.h"
#include "libgit2/owned.h"

namespace craggy {
namespace {

Owned<git_filter_list> smudgersOf(git_repository* repo, const std::string& path) {
  Owned<git_filter_list> filters;
  check(git_filter_list_load(out(filters), repo, nullptr, path.c_str(), GIT_FILTER_TO_WORKTREE,
                             GIT_FILTER_DEFAULT));
  return filters;
}

}  // namespace

void checkFiltersMayRun(Repo& repo, const CheckoutTarget& target,
                        const std::set<std::string>& paths) {
  const Owned<git_index> wanted = newIndex();
  if (target.index) matchEntries(wanted.get(), target.index);
  if (target.tree) readIndexTree(repo, wanted.get(), *target.tree);
  // Without a work tree, libgit2 takes the attributes from the index.
  Owned<git_repository> bare;
  check(git_repository_open_bare(out(bare), git_repository_path(repo)));
  check(git_repository_set_config(bare.get(), configOf(static_cast<git_repository*>(repo)).get()));
  check(git_repository_set_index(bare.get(), wanted.get()));
  for (const std::string& path : paths) {
    if (git_index_find(nullptr, wanted.get(), path.c_str()) != 0) continue;
    smudgersOf(bare.get(), path);
    smudgersOf(repo, path);
  }
}

void smudgeFiles(Repo& repo, const std::set<std::string>& paths, bool updatesIndex) {
  const std::string root = workTreeOf(repo, "a checkout");
  git_index* index = indexOf(repo)->raw();
  for (const std::string& path : paths) {
    const std::string file = root + path;
    if (whatIsAt(file) != OnDisk::file) continue;
    const auto filters = smudgersOf(repo, path);
    if (!filters || isBeyondLink(root, path)) continue;
    const std::string stored = platform::readFile(file).value_or("");
    Buf smudged;
    check(git_filter_list_apply_to_buffer(&smudged, filters.get(), stored.data(), stored.size()));
    if (smudged.view() == stored) continue;
    std::ofstream stream(file, std::ios::binary);
    stream << smudged.view() << std::flush;
    if (!stream) failSystem("write '" + file + "'");
    const git_index_entry* entry = git_index_get_bypath(index, path.c_str(), 0);
    if (const auto stat = statFile(file); stat && entry && updatesIndex) takeStat(*entry, *stat);
  }
}

}  // namespace craggy
