// Lists of references, as packets: a long one must not pass through JavaScript line by line.
#include "config/config.h"
#include "config/known_settings.h"
#include "format/lines.h"
#include "odb/objects.h"
#include "platform/platform.h"
#include "runtime/exports.h"
#include "serve/upload.h"
#include "serve/wire.h"

namespace craggy {
namespace {

class Peeler {
 public:
  explicit Peeler(Repo& repo) : repo_(repo) {}

  /** What an id's tags lead to, or itself. Nothing if it is absent: git leaves that out too. */
  std::optional<Oid> peel(Oid oid) {
    for (;;) {
      checkCancelled();
      const auto header = findHeader(repo_, oid);
      if (!header) return std::nullopt;
      if (header->type != ObjectType::Tag) return oid;
      if (++tagsMet_ == kFewTags) {
        for (const auto& tag : refsOf(repo_).peeledTags()) packed_.insert(tag);
      }
      if (const auto known = packed_.find(oid); known != packed_.end()) return known->second;
      oid = taggedObject(readStored(repo_, oid));
    }
  }

 private:
  /** Not worth a pass over all references, which spares inflating each tag. */
  static constexpr size_t kFewTags = 8;

  Repo& repo_;
  size_t tagsMet_ = 0;
  std::unordered_map<Oid, Oid, OidHash> packed_;
};

/** Version 0's greeting, without its final flush. */
Bytes uploadAdvertise(Repo& repo, Upload& upload, std::string capabilities, bool isForFetch) {
  std::string packets;
  const auto add = [&](const Oid& oid, const std::string& name) {
    appendPacket(packets, hex(oid) + " " + name + (packets.empty() ? '\0' + capabilities : ""));
  };
  Peeler peeler(repo);
  for (const Ref& ref : upload.refs) {
    const bool isHead = ref.name == "HEAD";
    const auto peeled = ref.oid ? peeler.peel(*ref.oid) : std::nullopt;
    if (!peeled || (isHead && !isForFetch)) continue;
    if (isHead && ref.symbolicTarget) capabilities += " symref=HEAD:" + *ref.symbolicTarget;
    add(*ref.oid, ref.name);
    if (isForFetch && *peeled != *ref.oid) add(*peeled, ref.name + "^{}");
  }
  if (packets.empty()) add(zeroOid(repo.objectFormat()), "capabilities^{}");
  for (const Oid& oid : upload.visible.history().shallow()) {
    if (isForFetch && upload.visible.has(repo, oid)) appendPacket(packets, "shallow " + hex(oid));
  }
  return Bytes(std::move(packets));
}

struct RefQuery {
  std::vector<std::string> prefixes;
  bool peel = false;
  bool symrefs = false;
  bool unborn = false;

  void describe(auto& field) {
    field("prefixes", prefixes);
    field("peel", peel);
    field("symrefs", symrefs);
    field("unborn", unborn);
  }
};

/** The answer to version 2's `ls-refs`, without its final flush. */
Bytes serveRefs(Repo& repo, const HideRules& rules, const RefQuery& query) {
  std::string packets;
  Peeler peeler(repo);
  for (const Ref& ref : visibleRefs(repo, rules, query.prefixes)) {
    const auto peeled = ref.oid ? peeler.peel(*ref.oid) : std::nullopt;
    if (ref.oid ? !peeled : !(query.unborn && query.symrefs)) continue;
    std::string line = (ref.oid ? hex(*ref.oid) : "unborn") + " " + ref.name;
    if (query.symrefs && ref.symbolicTarget) line += " symref-target:" + *ref.symbolicTarget;
    if (query.peel && peeled != ref.oid) line += " peeled:" + hex(*peeled);
    appendPacket(packets, line);
  }
  return Bytes(std::move(packets));
}

struct ServingSetting {
  std::string name;
  std::optional<std::string> value;

  void describe(auto& field) {
    field("name", name);
    field("value", value);
  }
};

/** Not on the ordered queue, as other configuration is: a fetch must not wait for a write. */
std::vector<ServingSetting> serveSettings(Repo& repo, const std::string& job) {
  refuseSettings(repo, job);
  std::vector<ServingSetting> settings;
  for (const ConfigEntry& entry : configOf(repo).entries) {
    std::string_view name = entry.name;
    const std::string_view section = takeUntil(name, '.');
    const bool isOfFetch =
        section == "uploadpack" || section == "uploadpackfilter" || section == "lsrefs";
    const bool isOfExtras = section == "uploadarchive" || section == "tar" || section == "bundle";
    if (!isOfFetch && !isOfExtras && section != "transfer" && section != "receive") continue;
    settings.push_back({entry.name, entry.value});
  }
  return settings;
}

}  // namespace

void registerAdvertisements(Exports& exports) {
  exports.network("uploadAdvertise", uploadAdvertise);
  exports.network("serveRefs", serveRefs);
  exports.read("serveSettings", serveSettings);
}

}  // namespace craggy
