#include "diff/compare.h"

#include <set>
#include <unordered_map>

#include "diff/content.h"
#include "diff/style.h"
#include "diff/tree_deltas.h"
#include "format/file_traits.h"
#include "format/glob.h"
#include "odb/needs.h"
#include "refs/revisions.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

Object treeAt(Repo& repo, const TreeRevision& revision) {
  return revision ? readRevision(repo, *revision, ObjectType::Tree) : Object{};
}

[[noreturn]] void failTooManyFiles(size_t most) {
  fail(Code::Limit, Category::Patch, "the diff has more than " + std::to_string(most) + " files");
}

/** For `ignoreCase`: a file that goes and one that comes in another case are one. */
void pairAcrossCase(Deltas& deltas) {
  std::unordered_map<std::string, Delta*> deleted;
  for (Delta& delta : deltas) {
    if (delta.status == DeltaStatus::deleted) deleted[foldCase(delta.oldFile.path)] = &delta;
  }
  for (Delta& delta : deltas) {
    if (delta.status != DeltaStatus::added) continue;
    const auto other = deleted.extract(foldCase(delta.newFile.path));
    if (!other) continue;
    Delta& both = *other.mapped();
    delta.newFile.path = both.oldFile.path;
    both = deltaBetween(std::move(both.oldFile), std::exchange(delta.newFile, {}));
  }
  std::erase_if(deltas, [](const Delta& delta) { return delta.newFile.path.empty(); });
}

/** For `includeTypechangeTrees`: a file that gives way to a folder, or takes its place. */
void pairWithFolders(Deltas& deltas) {
  for (DeltaFile Delta::*side : {&Delta::oldFile, &Delta::newFile}) {
    std::set<std::string> present;
    for (const Delta& delta : deltas) {
      if ((delta.*side).exists()) present.insert((delta.*side).path);
    }
    for (Delta& delta : deltas) {
      if (delta.status != DeltaStatus::added && delta.status != DeltaStatus::deleted) continue;
      const std::string folder = (delta.*side).path + '/';
      const auto inside = present.lower_bound(folder);
      if ((delta.*side).exists() || inside == present.end() || !inside->starts_with(folder))
        continue;
      (delta.*side).mode = kModeTree;
      delta.status = DeltaStatus::typechange;
    }
  }
}

/** Gives changed files their ids, which shows those that differ only in their size on disk. */
void identifyWorkdirFiles(Repo& repo, Deltas& deltas) {
  for (Delta& delta : deltas) {
    const bool isTracked = delta.status == DeltaStatus::modified ||
                           delta.status == DeltaStatus::added ||
                           delta.status == DeltaStatus::typechange;
    if (!isTracked || !delta.newFile.inWorkdir) continue;
    checkCancelled();
    if (delta.newFile.isBlob() && delta.newFile.oid == Oid{}) hashWorkdirFile(repo, delta.newFile);
    delta = deltaBetween(std::move(delta.oldFile), std::move(delta.newFile));
  }
}

}  // namespace

DiffRecords finishDiff(Repo& repo, Deltas deltas, const DiffOptions& options, bool usesWorkdir) {
  std::erase_if(deltas, [&](const Delta& delta) {
    return options.ignoreSubmodules == true &&
           (delta.oldFile.mode == kModeSubmodule || delta.newFile.mode == kModeSubmodule);
  });
  for (Delta& delta : deltas) {
    if (!options.ignoreFilemode || !delta.oldFile.isRegular() || !delta.newFile.isRegular())
      continue;
    delta.newFile.mode = delta.oldFile.mode;
    delta = deltaBetween(std::move(delta.oldFile), std::move(delta.newFile));
  }
  if (usesWorkdir) identifyWorkdirFiles(repo, deltas);
  if (options.ignoreCase) pairAcrossCase(deltas);
  if (options.includeTypechangeTrees) pairWithFolders(deltas);
  if (options.reverse) {
    for (Delta& delta : deltas) reverseDelta(delta);
  }
  arrangeDeltas(deltas, options);
  selectAsConfigured(repo, deltas, options);
  const bool isTooLong = deltas.size() > options.maxFiles;
  if (isTooLong && !options.truncate) failTooManyFiles(options.maxFiles);
  if (isTooLong) deltas.resize(options.maxFiles);
  for (Delta& delta : deltas) delta.oldFile.oid = writtenIn(repo.objectFormat(), delta.oldFile.oid);
  return {packDeltas(deltas), usesWorkdir, isTooLong};
}

DiffRecords diffTrees(Repo& repo, const TreeRevision& from, const TreeRevision& to,
                      const DiffOptions& options) {
  const Object oldTree = foreseeing(
      repo, [&] { return treeAt(repo, from); }, [&](Needs&) { treeAt(repo, to); });
  return finishDiff(repo, treeDeltas(repo, oldTree, treeAt(repo, to), options), options, false);
}

}  // namespace craggy
