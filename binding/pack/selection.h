// Chooses the objects of a pack for the other side of a transfer.
#pragma once

#include "format/oid_list.h"
#include "pack/crew.h"
#include "pack/plan.h"

namespace craggy {

/** lib/wire/pack/stream.ts explains the fields. */
struct PackRequest {
  std::vector<Oid> wants;
  std::vector<Oid> haves;
  std::vector<Oid> shallow;
  std::vector<Oid> clientShallow;
  std::optional<uint64_t> blobLimit;
  std::optional<uint32_t> treeDepth;
  std::vector<std::string> omittedTypes;
  bool omitsPromised = false;
  std::vector<Oid> includeTags;
  bool thin = false;
  bool ofsDelta = false;
  unsigned threads = 0;

  void describe(auto& field) {
    OidList wanted{wants};
    OidList had{haves};
    field("wants", wanted);
    field("haves", had);
    field("shallow", shallow);
    field("clientShallow", clientShallow);
    field("blobLimit", blobLimit);
    field("treeDepth", treeDepth);
    field("omittedTypes", omittedTypes);
    field("omitsPromised", omitsPromised);
    field("includeTags", includeTags);
    field("thin", thin);
    field("ofsDelta", ofsDelta);
    field("threads", threads);
  }
};

/** Gives the edges: the other side's commits that a sent commit or tag points to. */
std::vector<Oid> selectObjects(Crew& crew, PackPlan& plan, const PackRequest& request);

}  // namespace craggy
