#include "pack/upkeep/roots.h"

#include "format/lines.h"
#include "index/index.h"
#include "refs/refs.h"
#include "refs/worktree_heads.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

void addRootsOfRef(RefStore& store, const Ref& ref, Roots& roots) {
  checkCancelled();
  if (ref.oid && !ref.symbolicTarget) roots.named.push_back(*ref.oid);
  for (const LogEntry& entry : store.readLog(ref.name)) {
    for (const Oid& oid : {entry.from, entry.to}) {
      const bool repeats = !roots.remembered.empty() && roots.remembered.back() == oid;
      if (!isZero(oid) && !repeats) roots.remembered.push_back(oid);
    }
  }
}

void addRootsOfIndex(Repo& repo, const std::string& file, std::vector<Oid>& oids) {
  Index index(file);
  const Entries& entries = index.peek(repo);
  for (const IndexEntry& entry : entries) {
    if (entry.mode != kModeSubmodule) oids.push_back(entry.oid);
  }
  for (const auto& [folder, tree] : entries.trees) oids.push_back(tree);
  for (const auto& [path, sides] : entries.resolved) {
    for (const PathEntry& side : sides) {
      if (side.mode != kModeSubmodule) oids.push_back(side.oid);
    }
  }
}

/** What `continue` and `abort` will need. Every whole id in these files counts. */
void addRootsOfState(Repo& repo, RefStore& store, const std::string& gitDir,
                     std::vector<Oid>& oids) {
  for (const char* name : {"CHERRY_PICK_HEAD", "MERGE_AUTOSTASH", "REBASE_HEAD", "REVERT_HEAD"}) {
    if (const auto oid = store.read(name).value_or(Ref{}).oid) oids.push_back(*oid);
  }
  std::string text = platform::readFile(gitDir + "MERGE_HEAD").value_or("");
  for (const char* folder : {"rebase-merge/", "rebase-apply/", "sequencer/"}) {
    for (const char* file : {"autostash", "orig-head", "onto", "head", "git-rebase-todo", "todo",
                             "rewritten-list", "update-refs"}) {
      text += '\n' + platform::readFile(gitDir + folder + file).value_or("");
    }
  }
  std::ranges::replace(text, '\n', ' ');
  for (std::string_view rest = text; !rest.empty();) {
    if (const auto oid = parseOid(takeUntil(rest, ' '), repo.objectFormat())) oids.push_back(*oid);
  }
}

}  // namespace

Roots listRoots(Repo& repo) {
  Roots roots;
  for (const std::string& gitDir : gitDirsOf(repo)) {
    const Location location = locationAt(repo, gitDir);
    if (!platform::stampOf(gitDir + "HEAD").exists()) continue;
    const auto store = openRefStore(location);
    const auto prefixes = location.isLinked()
                              ? std::vector{"refs/bisect/", "refs/rewritten/", "refs/worktree/"}
                              : std::vector{"refs/"};
    for (const char* prefix : prefixes) {
      store->checkSound(prefix);
      for (const Ref& ref : store->list(prefix)) addRootsOfRef(*store, ref, roots);
    }
    if (const auto head = store->read("HEAD")) addRootsOfRef(*store, *head, roots);
    addRootsOfIndex(repo, gitDir + "index", roots.remembered);
    addRootsOfState(repo, *store, gitDir, roots.remembered);
  }
  if (const auto& other = repo.location().otherIndex)
    addRootsOfIndex(repo, *other, roots.remembered);
  return roots;
}

}  // namespace craggy
