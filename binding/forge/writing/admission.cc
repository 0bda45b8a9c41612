#include "forge/writing/admission.h"

#include "odb/grafts.h"
#include "odb/object_store.h"
#include "pack/checks/special_files.h"
#include "pack/selection.h"
#include "pack/storing.h"
#include "refs/refs.h"

namespace craggy {
namespace {

/** Gives the trees that it names. */
std::vector<Oid> checkWithContents(Repo& repo, const Object& object, const FsckRules& rules) {
  std::vector<Oid> trees;
  for (const ObjectLink& link : checkObjectFormat(object, rules)) {
    if (link.type == ObjectType::Tree) trees.push_back(link.oid);
    if (link.special != SpecialFile::none)
      checkStoredSpecialFile(repo, link.oid, link.special, rules);
  }
  return trees;
}

}  // namespace

void checkHeldTree(Repo& repo, const HeldObjects& held, const Oid& tree, const FsckRules& rules) {
  OidSet seen;
  for (std::vector<Oid> waiting{tree}; rules.isOn() && !waiting.empty();) {
    checkCancelled();
    const Object* object = held.find(waiting.back());
    waiting.pop_back();
    if (!object || !seen.insert(object->oid).second) continue;
    for (const Oid& inner : checkWithContents(repo, *object, rules)) waiting.push_back(inner);
  }
}

void adoptBorrowedObjects(Repo& repo, const std::vector<Oid>& tips, const FsckRules& rules) {
  const std::vector<std::string> lasting = ObjectStore::of(repo).lastingDirs();
  if (lasting.size() == ObjectStore::of(repo).objectsDirs().size()) return;
  ObjectFolders own(lasting, repo.objectFormat());
  PackRequest request{.wants = tips};
  for (const Ref& ref : listReferences(repo, std::nullopt)) {
    if (ref.oid && own.readHeader(*ref.oid)) request.haves.push_back(*ref.oid);
  }
  for (const auto& [commit, parents] : graftsOf(repo)->parents) {
    if (parents.empty()) request.shallow.push_back(commit);
  }
  request.clientShallow = request.shallow;
  Crew crew(repo, 0, [](const PackProgress&) {});
  PackPlan range;
  selectObjects(crew, range, request);
  ItemTable borrowed;
  for (const PackItem& item : range.items) {
    checkCancelled();
    if (!item.isSent() || own.readHeader(item.oid)) continue;
    if (item.type != ObjectType::Blob) checkWithContents(repo, readStored(repo, item.oid), rules);
    borrowed.add(item.oid, item.type, item.role, item.hint);
  }
  storeCopies(repo, std::move(borrowed), false);
}

}  // namespace craggy
