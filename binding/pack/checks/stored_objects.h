// Holds every stored copy of every object against its id, and checks its format.
#pragma once

#include "odb/pack_file.h"
#include "pack/checks/findings.h"
#include "pack/checks/object_checks.h"
#include "pack/crew.h"

namespace craggy {

class StoredObjectCheck {
 public:
  /** Of the repository and its alternates. The other two must outlive it. */
  StoredObjectCheck(Repo& repo, const FsckRules& rules, Findings& findings);

  /** Checks some more, on all cores. False when nothing is left. */
  bool step(Crew& crew);
  uint64_t done() const { return done_; }
  uint64_t total() const { return total_; }

  /** The .gitmodules and .gitattributes that trees name. */
  std::unordered_map<Oid, SpecialFile, OidHash> specialFiles;
  /** If given, gets every id that an object names. */
  OidSet* named = nullptr;

 private:
  void checkPackFiles(const PackFile& pack);
  void checkPacked(const PackFile& pack, uint32_t position);
  void checkLoose(const std::string& dir, const Oid& oid);
  void judge(const Object& object, const Oid& actual, const std::string& file);

  const FsckRules& rules_;
  Findings& findings_;
  std::mutex mutex_;
  std::vector<std::pair<std::string, Oid>> loose_;
  std::vector<std::shared_ptr<const PackFile>> packs_;
  /** What is left of the last pack, from the end. */
  std::vector<uint32_t> positions_;
  uint64_t done_ = 0;
  uint64_t total_ = 0;
};

}  // namespace craggy
