#include "refs/state_refs.h"

#include <vector>

#include "platform/error.h"
#include "refs/refs.h"
#include "refs/transaction_hook.h"

namespace craggy {
namespace {

/** A damaged file gives a reference with no value. */
std::optional<Ref> readStateRef(Repo& repo, const std::string& name) {
  try {
    return findReference(repo, name);
  } catch (const Error& error) {
    if (error.category != nameOf(Category::Reference) || repo.location().usesReftable) throw;
    return Ref{name};
  }
}

void storeStateRefs(Repo& repo, std::vector<RefWrite> writes) {
  if (writes.empty()) return;
  std::vector<RefUpdate> updates;
  updates.reserve(writes.size());
  for (const RefWrite& write : writes) updates.push_back({.name = write.name, .target = write.oid});
  underTransactionHook(repo, updates, [&](const auto& onPrepared) {
    refsOf(repo).commit(writes, writeRulesOf(repo), [&] {
      onPrepared();
      return true;
    });
  });
}

}  // namespace

std::optional<Oid> findStateRef(Repo& repo, const std::string& name) {
  return readStateRef(repo, name).value_or(Ref{}).oid;
}

void setStateRef(Repo& repo, const std::string& name, const Oid& oid) {
  if (findStateRef(repo, name) != oid) storeStateRefs(repo, {{.name = name, .oid = oid}});
}

void removeStateRefs(Repo& repo, std::initializer_list<const char*> names) {
  std::vector<RefWrite> writes;
  for (const char* name : names) {
    if (readStateRef(repo, name)) writes.push_back({.name = name, .deletes = true});
  }
  storeStateRefs(repo, std::move(writes));
}

}  // namespace craggy
