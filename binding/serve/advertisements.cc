// Lists of references, as packets: a long one must not pass through JavaScript line by line.
#include "git/config_values.h"
#include "git/objects.h"
#include "serve/topics.h"
#include "serve/upload.h"
#include "serve/wire.h"

namespace craggy {
namespace {

/** What an id's tags lead to, or itself. Nothing if it is absent: git leaves such a one out too. */
std::optional<Oid> peeledIfPresent(Repo& repo, Oid oid) {
  for (;;) {
    checkCancelled();
    const auto header = findHeader(repo, oid);
    if (!header) return std::nullopt;
    if (header->type != GIT_OBJECT_TAG) return oid;
    oid = taggedObject(readStored(repo, oid));
  }
}

/** Version 0's greeting, without its final flush. */
Bytes uploadAdvertise(Repo& repo, Upload& upload, std::string capabilities, bool isForFetch) {
  std::string packets;
  const auto add = [&](const Oid& oid, const std::string& name) {
    appendPacket(packets, hex(oid) + " " + name + (packets.empty() ? '\0' + capabilities : ""));
  };
  for (const Ref& ref : upload.refs) {
    const bool isHead = ref.name == "HEAD";
    const auto peeled = ref.oid ? peeledIfPresent(repo, *ref.oid) : std::nullopt;
    if (!peeled || (isHead && !isForFetch)) continue;
    if (isHead && ref.symbolicTarget) capabilities += " symref=HEAD:" + *ref.symbolicTarget;
    add(*ref.oid, ref.name);
    if (isForFetch && *peeled != *ref.oid) add(*peeled, ref.name + "^{}");
  }
  if (packets.empty()) add(Oid{}, "capabilities^{}");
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
  for (const Ref& ref : visibleRefs(repo, rules, query.prefixes)) {
    const auto peeled = ref.oid ? peeledIfPresent(repo, *ref.oid) : std::nullopt;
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
std::vector<ServingSetting> serveSettings(Repo& repo) {
  const Owned<git_config> config = configOf(repo);
  Owned<git_config_iterator> iterator;
  check(git_config_iterator_new(out(iterator), config.get()));
  std::vector<ServingSetting> settings;
  for (git_config_entry* entry = nullptr; more(git_config_next(&entry, iterator.get()));) {
    std::string_view name = entry->name;
    const std::string_view section = takeUntil(name, '.');
    if (section != "transfer" && section != "uploadpack" && section != "receive") continue;
    settings.push_back({entry->name});
    if (entry->value) settings.back().value = entry->value;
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
