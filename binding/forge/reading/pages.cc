// One page of a folder, or of the references.
#include <algorithm>
#include <charconv>

#include "diff/similar.h"
#include "diff/tree_deltas.h"
#include "format/commit_format.h"
#include "format/file_traits.h"
#include "format/tree_format.h"
#include "merge/change.h"
#include "odb/needs.h"
#include "odb/size_limit.h"
#include "odb/trees.h"
#include "refs/refs.h"
#include "refs/revisions.h"
#include "runtime/exports.h"
#include "runtime/parallel.h"

namespace craggy {
namespace {

struct FolderEntry {
  std::string name;
  Oid oid{};
  uint32_t mode = 0;
  std::optional<size_t> size;

  void describe(auto& field) {
    field("name", name);
    field("oid", oid);
    field("filemode", mode);
    field("size", size);
  }
};

struct FolderPage {
  Oid commitId{};
  std::vector<FolderEntry> entries;
  size_t total = 0;

  void describe(auto& field) {
    field("commitId", commitId);
    field("entries", entries);
    field("total", total);
  }
};

std::optional<FolderPage> folderPage(Repo& repo, const std::string& revision,
                                     const std::string& path, size_t offset, size_t limit,
                                     bool foldersFirst) {
  const Object commit = readRevision(repo, revision, ObjectType::Commit);
  const auto folder = findPath(repo, peel(repo, commit, ObjectType::Tree), path);
  if (!folder || folder->mode != kModeTree) return std::nullopt;
  const Object tree = readInnerTree(repo, folder->oid);
  std::vector<TreeEntry> entries;
  TreeReader reader(tree);
  for (TreeEntry entry; reader.next(entry);) entries.push_back(entry);
  const auto holdsFiles = [](const TreeEntry& one) { return one.isTree() || one.isSubmodule(); };
  if (foldersFirst) std::stable_partition(entries.begin(), entries.end(), holdsFiles);
  FolderPage page{commit.oid, {}, entries.size()};
  std::vector<size_t> files;
  for (size_t i = offset; i < entries.size() && page.entries.size() < limit; i++) {
    checkCancelled();
    const TreeEntry& entry = entries[i];
    page.entries.push_back({std::string(entry.name), entry.oid, entry.mode});
    if (!holdsFiles(entry)) files.push_back(page.entries.size() - 1);
  }
  Needs needs(repo);
  for (const size_t at : files) needs.add(page.entries[at].oid);
  needs.require();
  for (const size_t at : files) {
    checkCancelled();
    page.entries[at].size = sizeOf(repo, page.entries[at].oid);
  }
  return page;
}

/** For the diffs of many commits that JavaScript makes one by one. */
void requireChanges(Repo& repo, const std::vector<Oid>& commits, bool findsRenames) {
  Needs needs(repo);
  if (!needs.mayLack()) return;
  addTreesOfChanges(repo, needs, commits);
  needs.require();
  if (!findsRenames) return;
  for (const Oid& commit : commits) {
    const CommitLinks links = parseCommit(readObject(repo, commit, ObjectType::Commit));
    if (links.parents.empty()) continue;
    needs.attempt([&] {
      findSimilar(repo,
                  treeDeltas(repo, readInnerTree(repo, treeOfCommit(repo, links.parents[0])),
                             readInnerTree(repo, links.tree), {}),
                  {.renames = true});
    });
  }
  needs.require();
}

struct ListedRef {
  std::string name;
  uint64_t seconds = 0;
  Oid oid{};
  std::optional<Oid> peeled;

  void describe(auto& field) {
    field("name", name);
    field("seconds", seconds);
    field("targetId", oid);
    field("peeledId", peeled);
  }
};

struct RefQuery {
  std::vector<std::string> globs;
  std::string sort;
  bool reverse = false;
  size_t limit = 0;
  /** The last of the page before. It need not exist any more. */
  std::optional<ListedRef> after;
  std::optional<std::string> pointsAt;

  void describe(auto& field) {
    field("globs", globs);
    field("sort", sort);
    field("reverse", reverse);
    field("limit", limit);
    field("after", after);
    field("pointsAt", pointsAt);
  }
};

struct RefPage {
  std::vector<ListedRef> refs;
  size_t total = 0;
  bool hasMore = false;

  void describe(auto& field) {
    field("refs", refs);
    field("total", total);
    field("hasMore", hasMore);
  }
};

uint64_t taggerSeconds(std::string_view text) {
  uint64_t seconds = 0;
  while (const auto field = takeHeaderField(text)) {
    const size_t at = field->value.rfind("> ");
    if (field->name != "tagger" || at == std::string_view::npos) continue;
    std::from_chars(field->value.data() + at + 2, field->value.data() + field->value.size(),
                    seconds);
    break;
  }
  return seconds;
}

void inspect(Repo& repo, ListedRef& ref) {
  const auto [peeled, type] = peelTags(repo, ref.oid);
  ref.peeled = peeled;
  if (peeled != ref.oid) {
    ref.seconds = taggerSeconds(readObject(repo, ref.oid).data.view());
  } else if (type == ObjectType::Commit) {
    ref.seconds = parseCommit(readObject(repo, ref.oid)).date;
  }
}

void inspectAll(Repo& repo, std::vector<ListedRef>& refs) {
  constexpr size_t kRefsASlice = 128;
  parallelFor(repo, refs.size() / kRefsASlice + 1, [&](Repo& own, size_t slice) {
    const size_t end = std::min(refs.size(), (slice + 1) * kRefsASlice);
    for (size_t i = slice * kRefsASlice; i < end; i++) {
      if (!refs[i].peeled) inspect(own, refs[i]);
    }
  });
}

/** As strverscmp(3): runs of digits are numbers, and one with leading zeros is a fraction. */
int compareVersions(std::string_view a, std::string_view b) {
  const size_t split = std::ranges::mismatch(a, b).in1 - a.begin();
  const size_t start = split == 0 ? 0 : a.find_last_not_of("0123456789", split - 1) + 1;
  const auto numberIn = [start](std::string_view name) {
    return name.substr(start, name.find_first_not_of("0123456789", start) - start);
  };
  const std::string_view x = numberIn(a);
  const std::string_view y = numberIn(b);
  if (x.empty() || y.empty() || x.size() == y.size()) return a.compare(b);
  if (x[0] != '0' && y[0] != '0') return x.size() < y.size() ? -1 : 1;
  // Of two runs that share only zeros, the one that ends there is the greater.
  const std::string_view shared = a.substr(start, split - start);
  const bool oneEnds = std::min(x.size(), y.size()) == shared.size();
  if (oneEnds && shared.find_first_not_of('0') == std::string_view::npos) {
    return x.size() < y.size() ? 1 : -1;
  }
  return a.compare(b);
}

RefPage refPage(Repo& repo, const RefQuery& query) {
  std::vector<ListedRef> refs;
  for (const std::string& glob : query.globs) {
    for (Ref& ref : listReferences(repo, glob)) {
      if (ref.oid) refs.push_back({std::move(ref.name), 0, *ref.oid});
    }
  }
  if (query.globs.size() > 1) {
    std::ranges::sort(refs, {}, &ListedRef::name);
    const auto same = [](const ListedRef& a, const ListedRef& b) { return a.name == b.name; };
    refs.erase(std::unique(refs.begin(), refs.end(), same), refs.end());
  }
  if (query.pointsAt) {
    const Oid target = resolveRevision(repo, *query.pointsAt);
    inspectAll(repo, refs);
    std::erase_if(refs,
                  [&](const ListedRef& ref) { return ref.oid != target && ref.peeled != target; });
  }
  const bool byDate = query.sort == "date";
  const bool byVersion = query.sort == "version";
  if (byDate) inspectAll(repo, refs);
  const auto precedes = [&](const ListedRef& a, const ListedRef& b) {
    if (byDate)
      return a.seconds == b.seconds ? a.name < b.name : (a.seconds < b.seconds) != query.reverse;
    const int order = byVersion ? compareVersions(a.name, b.name) : a.name.compare(b.name);
    return query.reverse ? order > 0 : order < 0;
  };
  RefPage page{.total = refs.size()};
  if (query.after) {
    std::erase_if(refs, [&](const ListedRef& ref) { return !precedes(*query.after, ref); });
  }
  std::ranges::stable_sort(refs, precedes);
  page.hasMore = refs.size() > query.limit;
  if (page.hasMore) refs.resize(query.limit);
  inspectAll(repo, refs);
  page.refs = std::move(refs);
  return page;
}

}  // namespace

void registerPages(Exports& exports) {
  exports.longRead("requireChanges", requireChanges);
  exports.read("folderPage", folderPage);
  exports.longRead("refPage", refPage);
}

}  // namespace craggy
