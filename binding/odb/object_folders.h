// The one reader of objects: the packs and loose files of an objects folder and its alternates.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "odb/pack_set.h"

namespace craggy {

/**
 * An object that another process moves meanwhile is found. One that only a damaged file has is an
 * error that names the file, and never absent. For one thread at a time.
 */
class ObjectFolders final : public ObjectReader {
 public:
  /** Each has a final slash. */
  ObjectFolders(std::vector<std::string> dirs, ObjectFormat format);

  const std::vector<std::string>& dirs() const { return dirs_; }
  /** As last listed. Any other call may replace them. */
  const std::shared_ptr<const PackSet>& packs() const { return packs_; }

  std::optional<Object> read(const Oid& oid) override;
  std::optional<StoredHeader> readHeader(const Oid& oid) override;
  std::optional<Oid> findPrefix(std::string_view digits) override;
  bool freshen(const Oid& oid) const override;
  /** Whether an id other than `oid` starts with these digits. */
  bool hasAnother(std::string_view digits, const Oid& oid) const;
  /** Each id that starts with these digits, among the packs as last listed. */
  std::vector<Oid> allWith(std::string_view digits) const;
  /** In no order, and some twice. */
  void forEach(const std::function<void(const Oid&)>& visit);

 private:
  auto search(std::string_view digits, const auto& inPacks, const auto& inFolder);

  const std::vector<std::string> dirs_;
  const ObjectFormat format_;
  std::shared_ptr<const PackSet> packs_;
};

/** In an objects folder during a prune, which could not tell for which object a pack was touched.
 */
constexpr const char* kPruningMark = "info/craggy-pruning";

/** The text of the `.keep` file of a pack that a fork shares with other repositories. */
constexpr std::string_view kInheritedReason =
    "craggy fork, version 1: other repositories share this pack\n";
bool isInheritedPack(const std::string& base);

/** The loose objects of one folder whose ids start with these digits: none, or at least two. */
std::vector<Oid> listLooseObjects(const std::string& objectsDir, ObjectFormat format,
                                  std::string_view digits = {});

}  // namespace craggy
