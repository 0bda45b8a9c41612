#include "pack/upkeep/roots.h"

#include <set>

#include "format/lines.h"
#include "index/index.h"
#include "refs/refs.h"
#include "refs/worktree_heads.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

using RootVisitor = std::function<void(const Root&)>;
using DamageVisitor = std::function<void(const Damage&)>;

void visitRootsOfRef(RefStore& store, const Ref& ref, const RootVisitor& visit) {
  checkCancelled();
  if (ref.oid && !ref.symbolicTarget) visit({*ref.oid, Root::Kind::named, ref.name});
  Oid last{};
  for (const LogEntry& entry : store.readLog(ref.name)) {
    for (const Oid& oid : {entry.from, entry.to}) {
      if (!isZero(oid) && std::exchange(last, oid) != oid)
        visit({oid, Root::Kind::logged, ref.name});
    }
  }
}

void visitRootsOfRefs(RefStore& store, const char* prefix, const RootVisitor& visit,
                      const DamageVisitor& onDamage) {
  for (const auto& [name, reason] : store.listDamaged(prefix)) {
    onDamage({name, isReferenceName(name) ? "badRefContent" : "badRefName", reason});
  }
  for (const Ref& ref : store.list(prefix)) visitRootsOfRef(store, ref, visit);
}

void visitRootsOfIndex(Repo& repo, const std::string& file, const RootVisitor& visit) {
  Index index(file);
  const Entries& entries = index.peek(repo);
  for (const IndexEntry& entry : entries) {
    if (entry.mode != kModeSubmodule && !entry.isIntentToAdd)
      visit({entry.oid, Root::Kind::staged});
  }
  for (const auto& [folder, tree] : entries.trees) visit({tree, Root::Kind::remembered});
  for (const auto& [path, sides] : entries.resolved) {
    for (const PathEntry& side : sides) {
      if (side.mode != kModeSubmodule && !isZero(side.oid))
        visit({side.oid, Root::Kind::remembered});
    }
  }
}

/** What `continue` and `abort` will need. Every whole id in these files counts. */
void visitRootsOfState(Repo& repo, RefStore& store, const std::string& gitDir,
                       const RootVisitor& visit) {
  for (const char* name : {"CHERRY_PICK_HEAD", "MERGE_AUTOSTASH", "REBASE_HEAD", "REVERT_HEAD"}) {
    if (const auto oid = store.read(name).value_or(Ref{}).oid)
      visit({*oid, Root::Kind::remembered});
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
    if (const auto oid = parseOid(takeUntil(rest, ' '), repo.objectFormat()))
      visit({*oid, Root::Kind::remembered});
  }
}

}  // namespace

void visitRoots(Repo& repo, const RootVisitor& visit, const DamageVisitor& onDamage) {
  const auto unlessDamaged = [&](Category category, const char* problem, const auto& read) {
    try {
      read();
    } catch (const Error& error) {
      if (error.category != nameOf(category)) throw;
      onDamage({"", problem, error.message});
    }
  };
  std::set<std::string> indexes{repo.location().indexFile()};
  for (const std::string& gitDir : gitDirsOf(repo)) {
    if (!platform::stampOf(gitDir + "HEAD").exists()) continue;
    const Location location = locationAt(repo, gitDir);
    const auto prefixes = location.isLinked()
                              ? std::vector{"refs/bisect/", "refs/rewritten/", "refs/worktree/"}
                              : std::vector{"refs/"};
    unlessDamaged(Category::Reference, "badRefContent", [&] {
      const auto store = openRefStore(location);
      for (const char* prefix : prefixes) visitRootsOfRefs(*store, prefix, visit, onDamage);
      if (const auto head = store->read("HEAD")) visitRootsOfRef(*store, *head, visit);
      visitRootsOfState(repo, *store, gitDir, visit);
    });
    indexes.insert(gitDir + "index");
  }
  for (const std::string& file : indexes) {
    unlessDamaged(Category::Index, "badIndex", [&] { visitRootsOfIndex(repo, file, visit); });
  }
}

}  // namespace craggy
