// Questions about a stretch of history: its nearest tag, and the Git LFS pointers that it adds.
#include <cstdlib>
#include <map>

#include "commands/committing.h"
#include "diff/tree_deltas.h"
#include "format/commit_format.h"
#include "format/file_traits.h"
#include "format/lines.h"
#include "history/reachability.h"
#include "history/walk_orders.h"
#include "odb/short_ids.h"
#include "refs/given_names.h"
#include "refs/refs.h"
#include "refs/revisions.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

constexpr size_t kMostCandidates = 10;
constexpr size_t kLargestPointer = 1024;

struct DescribeOrder {
  std::string revision;
  /** Globs on the names of tags. */
  std::vector<std::string> match;
  std::vector<std::string> exclude;
  bool tags = false;
  bool firstParent = false;
  std::optional<size_t> abbrev;

  void describe(auto& field) {
    field("revision", revision);
    field("match", match);
    field("exclude", exclude);
    field("tags", tags);
    field("firstParent", firstParent);
    field("abbrev", abbrev);
  }
};

struct Description {
  std::optional<std::string> tag;
  size_t distance = 0;
  std::string shortId;
  /** `tag` is the annotation's own name, and no reference here has it. */
  bool isRenamed = false;

  void describe(auto& field) {
    field("tag", tag);
    field("distance", distance);
    field("shortId", shortId);
    field("isRenamed", isRenamed);
  }
};

struct Label {
  std::string name;
  /** Nothing for a lightweight tag, which so counts for less than any other. */
  std::optional<uint64_t> date;
  bool isRenamed = false;
};

std::string ownNameOf(const Object& tag) {
  std::string_view headers = tag.data.view();
  while (const auto field = takeHeaderField(headers)) {
    if (field->name == "tag") return std::string(field->value);
  }
  return "";
}

uint64_t taggedAt(const Object& tag) {
  std::string_view headers = tag.data.view();
  while (const auto field = takeHeaderField(headers)) {
    if (field->name != "tagger") continue;
    const std::string time(field->value.substr(field->value.rfind('>') + 1));
    return std::strtoull(time.c_str(), nullptr, 10);
  }
  return 0;
}

/** The best tag of each commit that has one, by the commit's id. */
std::map<std::string, Label> labelsFor(Repo& repo, const DescribeOrder& order) {
  const auto matching = [&](const std::vector<std::string>& globs) {
    std::map<std::string, std::optional<Oid>> tags;
    for (const std::string& glob : globs) {
      for (Ref& ref : listReferences(repo, "refs/tags/" + glob)) tags[ref.name] = ref.oid;
    }
    return tags;
  };
  const auto excluded = matching(order.exclude);
  std::map<std::string, Label> labels;
  for (const auto& [name, oid] : matching(order.match)) {
    checkCancelled();
    if (!oid || excluded.contains(name)) continue;
    const Oid target = peelTags(repo, *oid).first;
    Label label{name.substr(std::string_view("refs/tags/").size())};
    if (target != *oid) {
      const Object tag = readObject(repo, *oid);
      label.date = taggedAt(tag);
      std::string own = ownNameOf(tag);
      label.isRenamed = own != label.name;
      label.name = std::move(own);
    }
    if (!label.date && !order.tags) continue;
    const auto [known, isNew] = labels.try_emplace(hex(target), label);
    if (!isNew && label.date > known->second.date) known->second = label;
  }
  return labels;
}

/** Of the first tags that a walk by date meets, the one that lacks the fewest of the commits. */
Description describeCommit(Repo& repo, const DescribeOrder& order) {
  const Oid commit = resolveCommit(repo, order.revision);
  Description best{.shortId = abbreviate(repo, commit, order.abbrev)};
  const auto labels = labelsFor(repo, order);
  if (labels.empty()) return best;
  WalkState walk(repo, {.tips = {{hex(commit), false}}, .firstParent = order.firstParent});
  const auto commits = orderFor(repo, walk);
  size_t candidates = 0;
  for (size_t seen = 0; const Node* node = commits->next(repo); seen++) {
    // A tag lacks at least the commits that came before it, so no later one can be nearer.
    if (best.tag && (seen >= best.distance || candidates == kMostCandidates)) break;
    const auto label = labels.find(hex(node->oid));
    if (label == labels.end()) continue;
    candidates++;
    const size_t distance = order.firstParent ? seen : aheadBehind(repo, commit, node->oid).ahead;
    if (best.tag && distance >= best.distance) continue;
    best.tag = label->second.name;
    best.isRenamed = label->second.isRenamed;
    best.distance = distance;
  }
  return best;
}

struct LfsPointer {
  std::string path;
  /** The SHA-256 of the file that it stands for. */
  std::string id;

  void describe(auto& field) {
    field("path", path);
    field("id", id);
  }
};

std::optional<std::string> lfsIdIn(Repo& repo, const Oid& blob) {
  const auto header = findHeader(repo, blob);
  if (!header || header->size > kLargestPointer) return std::nullopt;
  const Object object = readObject(repo, blob);
  std::string_view text = object.data.view();
  if (!text.starts_with("version https://git-lfs.github.com/spec/")) return std::nullopt;
  while (!text.empty()) {
    std::string_view line = trimmed(takeLine(text));
    if (takePrefix(line, "oid sha256:")) return std::string(line);
  }
  return std::nullopt;
}

/** In the commits that `wants` lead to and `haves` do not. Ids that are no commits here are left
 * out. */
std::vector<LfsPointer> lfsPointers(Repo& repo, const std::vector<Oid>& wants,
                                    const std::vector<Oid>& haves) {
  WalkOptions options;
  for (const auto* ids : {&wants, &haves}) {
    for (const Oid& oid : *ids) {
      if (!findHeader(repo, oid) || peelTags(repo, oid).second != ObjectType::Commit) continue;
      options.tips.push_back({hex(oid), ids == &haves});
    }
  }
  WalkState walk(repo, options);
  const auto commits = orderFor(repo, walk);
  std::vector<LfsPointer> pointers;
  while (const Node* node = commits->next(repo)) {
    checkCancelled();
    if (walk.marks[node].isHidden) continue;
    const CommitLinks links = parseCommit(readObject(repo, node->oid, ObjectType::Commit));
    Object before;
    if (!links.parents.empty())
      before = readRevision(repo, hex(links.parents[0]), ObjectType::Tree);
    for (const Delta& delta :
         treeDeltas(repo, before, readObject(repo, links.tree), {.maxFiles = UINT32_MAX})) {
      const DeltaFile& file = delta.newFile;
      if (!file.isRegular()) continue;
      if (auto id = lfsIdIn(repo, file.oid)) pointers.push_back({file.path, std::move(*id)});
    }
  }
  return pointers;
}

}  // namespace

void registerDescribe(Exports& exports) {
  exports.longRead("describeCommit", kGiven<describeCommit>);
  exports.longRead("lfsPointers", lfsPointers);
}

}  // namespace craggy
