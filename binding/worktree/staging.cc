#include "worktree/staging.h"

#include "index/index_trees.h"
#include "runtime/cancel.h"
#include "worktree/submodules.h"

namespace craggy {
namespace {

uint32_t trackedMode(const Entries& index, const std::string& path) {
  for (const int stage : {0, 2, 1, 3}) {
    if (const IndexEntry* entry = index.find(path, stage)) return entry->mode;
  }
  return 0;
}

}  // namespace

void stageFiles(Repo& repo, Entries& index, const std::vector<std::string>& paths,
                Reporter<FileProgress> progress) {
  const WorkFiles disk(repo, index);
  const auto spelled = [&](const std::string& path) {
    return disk.ignoresCase ? index.respelled(path) : path;
  };
  IndexEdits edits(index);
  std::vector<WorkFile> files;
  std::optional<Gitmodules> listed;
  std::string_view soundFolder;
  size_t done = 0;
  for (const std::string& path : paths) {
    checkCancelled();
    const auto refuse = [&](const char* reason, Code code = Code::Invalid) {
      fail(code, Category::Index, "cannot add '" + path + "': " + reason);
    };
    const std::string_view folder = std::string_view(path).substr(0, path.rfind('/') + 1);
    if (folder != soundFolder && !isBeyondLink(disk.root, path)) soundFolder = folder;
    const auto stat = folder == soundFolder ? platform::statFile(disk.root + path) : std::nullopt;
    const uint32_t mode = stat ? disk.modeOf(*stat, trackedMode(index, spelled(path))) : 0;
    // Opening a named pipe would wait for ever.
    if (stat && !mode) refuse("it is not a file or a link");
    if (stat && mode != kModeTree) {
      checkPathIsSafe(path, mode);
      files.push_back({path, *stat, mode});
      continue;
    }
    if (const auto inner = stat ? inspectSubmodule(disk.root + path) : std::nullopt) {
      // A link to a commit is of no use beside a .gitmodules that git refuses.
      if (!listed) listed.emplace(repo);
      if (!inner->head) refuse("the repository there has no commit", Code::UnbornBranch);
      checkPathIsSafe(path, kModeSubmodule);
      edits.put(
          {.path = spelled(path), .oid = *inner->head, .mode = kModeSubmodule, .stat = *stat});
    } else {
      edits.remove(path);
    }
    progress.update({path, ++done, paths.size()});
  }
  disk.store(files, [&](size_t at) { progress.update({files[at].path, ++done, paths.size()}); });
  for (const WorkFile& file : files) {
    IndexEntry entry{spelled(file.path), *file.oid, file.mode};
    WorkFiles::takeStat(entry, file);
    edits.put(std::move(entry));
  }
  index.apply(std::move(edits));
  progress.flush();
}

void noteMatches(const Pathspec& paths, const Entries& index, std::vector<bool>& matched) {
  auto left = std::ranges::count(matched, false);
  for (const IndexEntry* entry = index.begin(); left > 0 && entry != index.end(); entry++) {
    for (const uint32_t place :
         paths.patternsMatching(entry->path, entry->mode == kModeSubmodule)) {
      left -= !matched[place];
      matched[place] = true;
    }
  }
}

}  // namespace craggy
