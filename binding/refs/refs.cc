#include "refs/refs.h"

#include <algorithm>

#include "config/config.h"
#include "format/commit_format.h"
#include "format/glob.h"
#include "format/lines.h"
#include "libgit2/refdb_backend.h"
#include "odb/object_store.h"
#include "odb/objects.h"
#include "platform/folder.h"
#include "refs/frozen_refs.h"
#include "refs/given_names.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

struct HandleRefs {
  std::unique_ptr<RefStore> store;
};

std::string prefixOf(Repo& repo) {
  return repo.settings().ns ? namespacePrefix(*repo.settings().ns) : "";
}

void dropNamespace(Ref& ref, const std::string& prefix) {
  if (prefix.empty()) return;
  if (ref.name.starts_with(prefix)) ref.name.erase(0, prefix.size());
  if (ref.symbolicTarget && ref.symbolicTarget->starts_with(prefix)) {
    ref.symbolicTarget->erase(0, prefix.size());
  }
}

std::optional<Ref> findUnresolved(Repo& repo, const std::string& name) {
  if (!canHaveReference(repo, name)) return std::nullopt;
  auto ref = refsOf(repo).read(storedName(repo, name));
  // A namespace with no HEAD of its own is on the branch that the repository's HEAD names.
  if (!ref && name == "HEAD") ref = refsOf(repo).read(name);
  if (ref) dropNamespace(*ref, prefixOf(repo));
  return ref;
}

/** Nothing if the chain goes in a circle. */
std::optional<ResolvedRef> follow(Repo& repo, std::string name) {
  for (int step = 0; step <= kLongestChain; step++) {
    const auto ref = findUnresolved(repo, name);
    if (!ref || ref->oid) return ResolvedRef{name, ref ? ref->oid : std::nullopt};
    name = *ref->symbolicTarget;
  }
  return std::nullopt;
}

Ref resolved(Repo& repo, Ref ref) {
  if (ref.symbolicTarget) ref.oid = follow(repo, *ref.symbolicTarget).value_or(ResolvedRef{}).oid;
  return ref;
}

std::optional<Ref> findByShortName(Repo& repo, const std::string& name) {
  for (const std::string& full : {name, "refs/" + name, "refs/tags/" + name, "refs/heads/" + name,
                                  "refs/remotes/" + name, "refs/remotes/" + name + "/HEAD"}) {
    if (const auto oid = followReference(repo, full).oid) return Ref{full, oid};
  }
  return std::nullopt;
}

/** As in git, a list leaves out a symbolic reference that leads to a damaged one. */
bool resolvesSoundly(Repo& repo, Ref& ref) {
  try {
    ref = resolved(repo, ref);
    return true;
  } catch (const Error& error) {
    if (error.category != nameOf(Category::Reference)) throw;
    return false;
  }
}

Bytes referenceList(Repo& repo, const std::optional<std::string>& glob) {
  return formatReferences(listReferences(repo, glob));
}

/** The direct reference at the end of the chain, if there is one. */
std::optional<Ref> referenceResolve(Repo& repo, const std::string& name) {
  const ResolvedRef end = followReference(repo, name);
  if (!end.oid) return std::nullopt;
  return Ref{end.name, end.oid};
}

std::vector<std::string> sameNames(Repo& /*repo*/, std::vector<std::string> names) {
  return names;
}

Oid peelOid(Repo& repo, Oid oid) {
  return peelTags(repo, oid).first;
}

/** Fails if a list would leave one out for its damage. */
void referencesCheck(Repo& repo, const std::vector<std::string>& starts) {
  const std::string prefix = prefixOf(repo);
  for (const auto& [name, reason] : refsOf(repo).listDamaged(prefix + "refs/")) {
    const auto covers = [&stored = name, &prefix](const std::string& start) {
      return stored.starts_with(prefix + start);
    };
    if (isReferenceName(name) && std::ranges::any_of(starts, covers))
      fail(Code::Error, Category::Reference, reason);
  }
}

size_t packReferences(Repo& repo) {
  return refsOf(repo).compact(writeRulesOf(repo));
}

/** `head` is a branch's full name, or else a commit's id. */
void worktreeCreateHead(Repo& repo, const std::string& gitDir, const std::string& head) {
  Ref ref{"HEAD", parseOid(head, repo.objectFormat())};
  if (!ref.oid) checkReferenceName(ref.symbolicTarget.emplace(head));
  createRefStore(locationAt(repo, gitDir + "/"), ref, configOf(repo));
}

bool isValidName(Repo& /*repo*/, const std::string& name) {
  return isReferenceName(name);
}

}  // namespace

RefStore& refsOf(Repo& repo) {
  repo.ensurePrepared();
  return *repo.local<HandleRefs>().store;
}

std::string storedName(Repo& repo, const std::string& name) {
  return name == "HEAD" || name.starts_with("refs/") ? prefixOf(repo) + name : name;
}

WriteRules writeRulesOf(Repo& repo) {
  const auto peel = [&repo](Oid oid) -> std::optional<Oid> {
    for (auto header = findHeader(repo, oid); header; header = findHeader(repo, oid)) {
      checkCancelled();
      if (header->type != ObjectType::Tag) return oid;
      oid = taggedObject(readStored(repo, oid));
    }
    return std::nullopt;
  };
  return {configOf(repo), ObjectStore::of(repo).syncs(), peel};
}

Location locationAt(Repo& repo, const std::string& gitDir) {
  Location other = repo.location();
  other.path = gitDir;
  other.workdir.reset();
  other.spelledPath.clear();
  return other;
}

bool canHaveReference(Repo& repo, const std::string& name) {
  if (!namesWorktree(name)) return isReferenceName(name);
  // HEAD may be a link to a branch that has no file.
  const std::string gitDir = placeOf(repo.location(), name).gitDir;
  return platform::statFile(gitDir + "HEAD").has_value();
}

void prepareReferences(Repo& repo) {
  auto& refs = repo.local<HandleRefs>();
  if (refs.store) return;
  lendReferences(repo, {[&repo](const auto& name) { return findUnresolved(repo, name); },
                        [&repo](const auto& glob) { return listReferences(repo, glob); }});
  refs.store = openRefStore(repo.location());
}

std::vector<Ref> listReplacements(Repo& repo, WatchedFiles& watched) {
  // A hook that judges a push must see what is pushed, and not what an earlier push put in its
  // place.
  if (repo.owner().shared<FrozenRefs>().areFrozen) return {};
  refsOf(repo).watch("refs/replace/", watched);
  return refsOf(repo).list("refs/replace/");
}

std::optional<Ref> findReference(Repo& repo, const std::string& name) {
  auto ref = findUnresolved(repo, name);
  if (!ref) return std::nullopt;
  return resolved(repo, std::move(*ref));
}

Ref readReference(Repo& repo, const std::string& name) {
  auto ref = findReference(repo, name);
  if (!ref) fail(Code::NotFound, Category::Reference, "there is no reference '" + name + "'");
  return std::move(*ref);
}

ResolvedRef followReference(Repo& repo, const std::string& name) {
  auto end = follow(repo, name);
  if (!end)
    fail(Code::Error, Category::Reference, "the symbolic reference '" + name + "' never ends");
  return std::move(*end);
}

std::optional<std::string> expandShortName(Repo& repo, const std::string& name) {
  const auto ref = findByShortName(repo, name);
  return ref ? std::optional(ref->name) : std::nullopt;
}

std::optional<Oid> resolveShortName(Repo& repo, const std::string& name) {
  return findByShortName(repo, name).value_or(Ref{}).oid;
}

std::vector<Ref> listReferences(Repo& repo, const std::optional<std::string>& glob) {
  const std::string pattern = glob.value_or("*");
  std::string start = pattern.substr(0, pattern.find_first_of("*?[\\"));
  const bool isPrefix = pattern == start + "*";
  if (std::string_view("refs/").starts_with(start)) start = "refs/";
  const std::string folder = start.substr(0, start.rfind('/') + 1);
  if (!folder.starts_with("refs/") || !isReferenceName(folder + "x")) return {};
  const std::string prefix = prefixOf(repo);
  std::vector<Ref> refs = refsOf(repo).list(prefix + start);
  // A reference that is left out loses its name.
  for (Ref& ref : refs) {
    checkCancelled();
    dropNamespace(ref, prefix);
    const bool matches = isPrefix || matchesGlob(pattern, ref.name, {.stopsAtSlash = false});
    if (!matches || (ref.symbolicTarget && !resolvesSoundly(repo, ref))) ref.name.clear();
  }
  std::erase_if(refs, [](const Ref& ref) { return ref.name.empty(); });
  return refs;
}

bool hasLog(Repo& repo, const std::string& name) {
  return canHaveReference(repo, name) && refsOf(repo).hasLog(storedName(repo, name));
}

std::vector<LogEntry> readLog(Repo& repo, const std::string& name) {
  if (!canHaveReference(repo, name)) return {};
  return refsOf(repo).readLog(storedName(repo, name));
}

Bytes formatReferences(const std::vector<Ref>& refs) {
  std::string text;
  for (const Ref& ref : refs) {
    text.append(ref.oid ? hex(*ref.oid) : "-").append(1, ' ').append(ref.name);
    if (ref.symbolicTarget) text.append(1, ' ').append(*ref.symbolicTarget);
    text += '\n';
  }
  return Bytes(std::move(text));
}

void registerRefs(Exports& exports) {
  exports.read("precomposed", kGiven<sameNames>);
  exports.read("referenceGet", kGiven<findReference>);
  exports.read("referenceList", kGiven<referenceList>);
  exports.read("referenceResolve", kGiven<referenceResolve>);
  exports.longRead("referencesCheck", referencesCheck);
  exports.network("packReferences", packReferences);
  exports.ordered("worktreeCreateHead", worktreeCreateHead);
  exports.read("peelOid", peelOid, OnCache::followsLinks);
  exports.read("isReferenceName", isValidName);
}

}  // namespace craggy
