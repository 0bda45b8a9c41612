#include "git/refs.h"

#include <algorithm>

#include "git/objects.h"
#include "git/topics.h"
#include "runtime/platform.h"

namespace craggy {
namespace {

constexpr int kLongestChain = 5;

Ref unresolved(const git_reference* reference) {
  Ref ref{git_reference_name(reference)};
  if (const git_oid* oid = git_reference_target(reference)) ref.oid = *oid;
  if (const char* target = git_reference_symbolic_target(reference)) ref.symbolicTarget = target;
  return ref;
}

std::optional<Ref> findUnresolved(Repo& repo, const std::string& name) {
  Owned<git_reference> reference;
  if (!isReferenceName(name) || !found(git_reference_lookup(out(reference), repo, name.c_str()))) {
    return std::nullopt;
  }
  return unresolved(reference.get());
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

std::vector<Ref> listOnce(Repo& repo, const std::optional<std::string>& glob) {
  Owned<git_reference_iterator> iterator;
  check(glob ? git_reference_iterator_glob_new(out(iterator), repo, glob->c_str())
             : git_reference_iterator_new(out(iterator), repo));
  std::vector<Ref> refs;
  for (Owned<git_reference> next; more(git_reference_next(out(next), iterator.get()));) {
    checkCancelled();
    Ref ref = unresolved(next.get());
    if (ref.symbolicTarget && !isReferenceName(*ref.symbolicTarget)) continue;
    if (isReferenceName(ref.name)) refs.push_back(resolved(repo, std::move(ref)));
  }
  return refs;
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

Oid peelOid(Repo& repo, Oid oid) {
  return peelTags(repo, oid).first;
}

bool isValidName(Repo& /*repo*/, const std::string& name) {
  return isReferenceName(name);
}

}  // namespace

bool isReferenceName(const std::string& name) {
  // libgit2 also takes names like "hooks/x", which are other files of the repository.
  if (name.find('/') != std::string::npos && !name.starts_with("refs/")) return false;
  int valid = 0;
  return git_reference_name_is_valid(&valid, name.c_str()) == 0 && valid != 0 &&
         name.find('\x7f') == std::string::npos;
}

std::optional<Ref> findReference(Repo& repo, const std::string& name) {
  auto ref = findUnresolved(repo, name);
  if (!ref) return std::nullopt;
  return resolved(repo, std::move(*ref));
}

Ref readReference(Repo& repo, const std::string& name) {
  auto ref = findReference(repo, name);
  if (!ref) fail(GIT_ENOTFOUND, GIT_ERROR_REFERENCE, "there is no reference '" + name + "'");
  return std::move(*ref);
}

ResolvedRef followReference(Repo& repo, const std::string& name) {
  auto end = follow(repo, name);
  if (!end)
    fail(GIT_ERROR, GIT_ERROR_REFERENCE, "the symbolic reference '" + name + "' never ends");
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
  // libgit2 lists the folder that a glob starts with, so it gets only globs that stay in refs/.
  const bool isInRefs = glob && glob->starts_with("refs/") && glob->find("..") == std::string::npos;
  const size_t wildcard = glob ? glob->find_first_of("*?[\\") : 0;
  if (glob && !isInRefs && (wildcard == std::string::npos || glob->find('/') < wildcard)) return {};

  // A ref that git packs while we list can be missed in both places.
  const std::string packed = std::string(git_repository_commondir(repo)) + "packed-refs";
  std::vector<Ref> refs;
  for (int attempt = 0; attempt < 10; attempt++) {
    const platform::FileStamp before = platform::stampOf(packed);
    refs = listOnce(repo, glob);
    if (platform::stampOf(packed) == before) break;
  }
  std::sort(refs.begin(), refs.end(), [](const Ref& a, const Ref& b) { return a.name < b.name; });
  return refs;
}

Bytes formatReferences(const std::vector<Ref>& refs) {
  std::string text;
  for (const Ref& ref : refs) {
    text += (ref.oid ? hex(*ref.oid) : "-") + " " + ref.name;
    text += ref.symbolicTarget ? " " + *ref.symbolicTarget + "\n" : "\n";
  }
  return Bytes(std::move(text));
}

void registerRefs(Exports& exports) {
  exports.read("referenceGet", findReference);
  exports.read("referenceList", referenceList);
  exports.read("referenceResolve", referenceResolve);
  exports.read("peelOid", peelOid);
  exports.read("isReferenceName", isValidName);
}

}  // namespace craggy
