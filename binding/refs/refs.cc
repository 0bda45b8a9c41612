#include "refs/refs.h"

#include <algorithm>
#include <unordered_set>

#include "format/glob.h"
#include "format/lines.h"
#include "libgit2/owned.h"
#include "odb/objects.h"
#include "platform/platform.h"
#include "refs/ref_files.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

constexpr int kLongestChain = 5;

Ref unresolved(const git_reference* reference) {
  Ref ref{git_reference_name(reference)};
  if (const git_oid* oid = git_reference_target(reference)) ref.oid = *oid;
  if (const char* target = git_reference_symbolic_target(reference)) ref.symbolicTarget = target;
  return ref;
}

std::optional<Ref> findLoose(Repo& repo, const std::string& name) {
  const std::string path = loosePath(repo, name);
  const auto text = platform::stampOf(path).isDirectory ? std::nullopt : platform::readFile(path);
  if (!text) return std::nullopt;
  std::string_view value = trimmed(*text);
  if (takePrefix(value, "ref: ")) return Ref{name, std::nullopt, std::string(value)};
  if (const auto oid = parseOid(value)) return Ref{name, oid};
  fail(Code::Error, Category::Reference, "'" + path + "' is corrupt");
}

std::optional<Ref> findUnresolved(Repo& repo, const std::string& name) {
  if (!isReferenceName(name)) return std::nullopt;
  if (isMisplacedByLibgit2(repo, name)) return findLoose(repo, name);
  Owned<git_reference> reference;
  if (!found(git_reference_lookup(out(reference), repo, name.c_str()))) return std::nullopt;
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

/** As in git, a list leaves out a reference whose file makes no sense. */
std::optional<Ref> findIfSound(Repo& repo, const std::string& name) {
  try {
    auto ref = findReference(repo, name);
    if (ref && ref->symbolicTarget && !isReferenceName(*ref->symbolicTarget)) return std::nullopt;
    return ref;
  } catch (const Error& error) {
    if (error.category != "reference") throw;
    return std::nullopt;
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
  const auto isWanted = [&](const std::string& name) {
    checkCancelled();
    const bool matches =
        isPrefix ? name.starts_with(start) : matchesGlob(pattern, name, {.stopsAtSlash = false});
    return matches && isReferenceName(name);
  };

  // Loose ones first: git writes a reference into packed-refs before it deletes the file.
  std::vector<Ref> refs;
  std::unordered_set<std::string> loose;
  for (const std::string& name : listLooseNames(repo, folder)) {
    if (!isWanted(name) || !loose.insert(name).second) continue;
    if (auto ref = findIfSound(repo, name)) refs.push_back(std::move(*ref));
  }
  for (auto& [name, oid] : listPacked(repo, start)) {
    if (!loose.contains(name) && isWanted(name)) refs.push_back({std::move(name), oid});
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
