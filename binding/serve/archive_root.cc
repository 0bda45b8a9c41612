// What a client's `git archive --remote` may start from.
#include <algorithm>

#include "odb/grafts.h"
#include "odb/objects.h"
#include "refs/revisions.h"
#include "runtime/exports.h"
#include "serve/visible_refs.h"

namespace craggy {
namespace {

/** By the rules of gitrevisions(7), as if the hidden references were not there. */
std::optional<Oid> visibleTipCalled(Repo& repo, const HideRules& rules, const std::string& name) {
  const std::vector<std::string> candidates = {name,
                                               "refs/" + name,
                                               "refs/tags/" + name,
                                               "refs/heads/" + name,
                                               "refs/remotes/" + name,
                                               "refs/remotes/" + name + "/HEAD"};
  const std::vector<Ref> refs = visibleRefs(repo, rules, candidates);
  for (const std::string& candidate : candidates) {
    const auto found = std::ranges::find(refs, candidate, &Ref::name);
    if (found != refs.end() && found->oid) return found->oid;
  }
  return std::nullopt;
}

/** The stored object that `name` and then `steps`, such as `~2:docs`, lead to, without its tags. */
std::optional<Object> archiveRoot(Repo& repo, const HideRules& rules, const std::string& name,
                                  const std::string& steps, bool mayBeId) {
  ignoreReplacements();
  std::optional<Oid> start = visibleTipCalled(repo, rules, name);
  if (!start && mayBeId) {
    start = resolveRevision(repo, name);
    // A hidden reference can have a name that looks like an id.
    if (!hex(*start).starts_with(name)) return std::nullopt;
  }
  if (!start) return std::nullopt;
  // A final slash asks for a folder. Whoever may push can point a submodule at any hidden object.
  const bool needsSlash =
      steps.find(':') != steps.npos && !steps.ends_with(':') && !steps.ends_with('/');
  Oid oid = resolveRevision(repo, hex(*start) + steps + (needsSlash ? "/" : ""));
  for (;;) {
    const ObjectType type = readHeader(repo, oid).type;
    if (type == ObjectType::Blob) return std::nullopt;
    Object object = readStored(repo, oid);
    if (type != ObjectType::Tag) return object;
    oid = taggedObject(object);
  }
}

}  // namespace

void registerArchiveRoot(Exports& exports) {
  exports.longRead("archiveRoot", archiveRoot);
}

}  // namespace craggy
