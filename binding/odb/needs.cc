#include "odb/needs.h"

#include <algorithm>
#include <string>

#include "format/file_traits.h"
#include "format/tree_format.h"
#include "odb/grafts.h"
#include "odb/held_objects.h"
#include "odb/object_store.h"
#include "odb/objects.h"
#include "odb/promises.h"
#include "platform/platform.h"
#include "runtime/call.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

constexpr size_t kMostIdsNamed = 20;

[[noreturn]] void failLacking(Repo& repo, const std::vector<Oid>& oids, bool hasTree) {
  const bool isOne = oids.size() == 1;
  std::string message = isOne ? "the object " : "the objects ";
  for (size_t at = 0; at < std::min(oids.size(), kMostIdsNamed); at++) {
    message.append(at == 0 ? "" : ", ").append(hex(oids[at]));
  }
  if (oids.size() > kMostIdsNamed) {
    message += " and " + std::to_string(oids.size() - kMostIdsNamed) + " more";
  }
  message.append(isOne ? " is" : " are").append(" not in the repository, which is a partial clone");
  // A submodule's objects are not for the remote of the call's repository to send.
  if (&repo.owner() != Call::current().repository.get()) {
    fail(Code::NotFound, Category::Odb, message + ": " + repo.gitDir());
  }
  Absence absence{{nameOf(Code::NotFound), nameOf(Category::Odb), std::move(message)}, hasTree};
  for (const Oid& oid : oids) absence.missing.push_back(hex(oid));
  throw Absence(std::move(absence));
}

/** Without listing the packs again for each object, as a thorough search does. */
bool isAtHand(const ObjectStore& store, const Oid& oid) {
  if (store.packs()->find(oid) || (store.held && store.held->find(oid))) return true;
  const std::string name = hex(oid).insert(2, "/");
  return std::ranges::any_of(store.objectsDirs(), [&](const std::string& dir) {
    return platform::stampOf(dir + name).exists();
  });
}

}  // namespace

void failAbsent(Repo& repo, const Oid& oid) {
  if (isZero(oid) || !isPartialClone(repo)) failMissing(oid);
  failLacking(repo, {oid}, false);
}

Needs::Needs(Repo& repo) : repo_(repo), mayLack_(hasPromisorPacks(repo)) {}

bool Needs::add(const Oid& oid) {
  if (!mayLack_ || isZero(oid)) return true;
  if (listed_.contains(oid)) return false;
  checkCancelled();
  if (isAtHand(ObjectStore::of(repo_), oid) || graftsOf(repo_)->replacements.contains(oid)) {
    return true;
  }
  listed_.insert(oid);
  absent_.push_back(oid);
  return false;
}

bool Needs::addTree(const Oid& oid) {
  // The empty tree can be read without being stored.
  if (!mayLack_ || isEmptyTree(oid) || add(oid)) return true;
  lacksTree_ = true;
  return false;
}

bool Needs::addAllTrees(const Oid& root) {
  return walk(root, "");
}

void Needs::addFilesNamed(const Oid& root, std::string_view name) {
  entered_.clear();
  walk(root, name);
}

bool Needs::walk(const Oid& root, std::string_view fileName) {
  bool isWhole = true;
  if (!mayLack_ || isZero(root)) return isWhole;
  for (std::vector<Oid> waiting{root}; !waiting.empty();) {
    const Oid oid = waiting.back();
    waiting.pop_back();
    if (!addTree(oid)) {
      isWhole = false;
    } else if (entered_.insert(oid).second) {
      const Object tree = readObject(repo_, oid, ObjectType::Tree);
      TreeReader reader(tree);
      for (TreeEntry entry; reader.next(entry);) {
        if (entry.isTree() && !entered_.contains(entry.oid)) waiting.push_back(entry.oid);
        if (isRegularFile(entry.mode) && entry.name == fileName) add(entry.oid);
      }
    }
  }
  return isWhole;
}

bool Needs::attempt(const std::function<void()>& steps) {
  try {
    steps();
    return true;
  } catch (const Absence& absence) {
    take(absence);
  } catch (const Error&) {
    checkCancelled();  // Any other failure is for the job to meet, if it gets that far.
  }
  return false;
}

void Needs::take(const Absence& absence) {
  lacksTree_ = lacksTree_ || absence.hasTree;
  for (const std::string& id : absence.missing) {
    const Oid oid = Oid::fromWord(id);
    if (listed_.insert(oid).second) absent_.push_back(oid);
  }
}

void Needs::require() const {
  if (absent_.empty()) return;
  std::vector<Oid> absent = absent_;
  if (!ObjectStore::of(repo_).packs()->isCurrent()) {
    std::erase_if(absent, [&](const Oid& oid) { return findHeader(repo_, oid).has_value(); });
  }
  if (!absent.empty()) failLacking(repo_, absent, lacksTree_);
}

void Needs::widen(Repo& repo, const Absence& absence, const std::function<void(Needs&)>& foresee) {
  Needs needs(repo);
  needs.take(absence);
  needs.attempt([&] { foresee(needs); });
  failLacking(repo, needs.absent_, needs.lacksTree_);
}

}  // namespace craggy
