#include "pack/upkeep/roots.h"

#include <set>

#include "format/lines.h"
#include "index/index.h"
#include "odb/object_store.h"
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
    if (entry.mode != kModeSubmodule)
      visit({entry.oid, entry.isIntentToAdd ? Root::Kind::remembered : Root::Kind::staged});
  }
  for (const auto& [folder, tree] : entries.trees) visit({tree, Root::Kind::remembered});
  for (const auto& [path, sides] : entries.resolved) {
    for (const PathEntry& side : sides) {
      if (side.mode != kModeSubmodule && !isZero(side.oid))
        visit({side.oid, Root::Kind::remembered});
    }
  }
}

/** git abbreviates the ids in the list of a pick or a revert. */
void visitAbbreviated(Repo& repo, std::string_view digits, const RootVisitor& visit) {
  constexpr size_t kFewestDigits = 4;
  if (digits.size() < kFewestDigits || digits.find_first_not_of("0123456789abcdef") != digits.npos)
    return;
  const ObjectStore& store = ObjectStore::of(repo);
  const std::string& dir = store.objectsDirs().front();
  std::vector<Oid> oids = listLooseObjects(dir, repo.objectFormat(), digits);
  for (const auto& pack : store.folders().packs()->packs()) {
    for (const uint32_t position : pack->firstWith(digits)) oids.push_back(pack->oidAt(position));
  }
  for (const Oid& oid : oids) visit({oid, Root::Kind::remembered});
}

/** What `continue` and `abort` will need. Every word in these files that could be an id counts. */
void visitRootsOfState(Repo& repo, RefStore& store, const std::string& gitDir,
                       const RootVisitor& visit) {
  for (const char* name : {"CHERRY_PICK_HEAD", "MERGE_AUTOSTASH", "NOTES_MERGE_PARTIAL",
                           "REBASE_HEAD", "REVERT_HEAD"}) {
    if (const auto oid = store.read(name).value_or(Ref{}).oid)
      visit({*oid, Root::Kind::remembered});
  }
  std::string text;
  for (const char* file : {"MERGE_HEAD", "BISECT_START"})
    text += '\n' + platform::readFile(gitDir + file).value_or("");
  for (const char* folder : {"rebase-merge/", "rebase-apply/", "sequencer/"}) {
    for (const char* file :
         {"autostash", "orig-head", "onto", "head", "git-rebase-todo", "todo", "rewritten-list",
          "rewritten-pending", "update-refs", "squash-onto", "stopped-sha", "craggy-landing"}) {
      text += '\n' + platform::readFile(gitDir + folder + file).value_or("");
    }
  }
  // In the record of a landing an id follows a colon, and runs into the next field's length.
  std::ranges::replace_if(
      text, [](char each) { return each == '\n' || each == ':'; }, ' ');
  const size_t digits = oidDigits(repo.objectFormat());
  for (std::string_view rest = text; !rest.empty();) {
    checkCancelled();
    const std::string_view word = takeUntil(rest, ' ');
    if (word.size() < digits) {
      visitAbbreviated(repo, word, visit);
    } else if (const auto oid = parseOid(word.substr(0, digits), repo.objectFormat())) {
      visit({*oid, Root::Kind::remembered});
    }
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
