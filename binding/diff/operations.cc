#include <algorithm>
#include <atomic>
#include <cstdio>

#include "diff/compare.h"
#include "diff/content.h"
#include "diff/parse.h"
#include "diff/recount.h"
#include "diff/render.h"
#include "diff/similar.h"
#include "diff/tree_budget.h"
#include "diff/words.h"
#include "format/encoding.h"
#include "format/file_traits.h"
#include "format/lines.h"
#include "libgit2/similarity.h"
#include "odb/objects.h"
#include "refs/given_names.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

/** Renders the first deltas, at least one, and starts no more once they fill `budget` bytes. */
Bytes diffPatches(Repo& repo, const Bytes& records, const DiffOptions& options, size_t budget) {
  Deltas deltas = unpackDeltas(records);
  const PatchStyle style = patchStyleOf(&repo, options);
  std::vector<char> isDone(deltas.size());
  std::atomic<size_t> used = 0;
  readEachDelta(repo, deltas, [&](Repo& own, size_t i) {
    if (i > 0 && used >= budget) return;
    renderDelta(own, deltas[i], options, style);
    if (options.wordDiff) showWords(own, deltas[i], options);
    used += deltas[i].text.size();
    isDone[i] = 1;
  });
  deltas.resize(std::ranges::find(isDone, 0) - isDone.begin());
  return packDeltas(deltas);
}

/** For a diff that JavaScript reads a batch at a time. */
void diffRequire(Repo& repo, const Bytes& records) {
  Needs needs(repo);
  if (needs.mayLack()) addContents(needs, unpackDeltas(records));
  needs.require();
}

struct DiffStat {
  size_t files = 0;
  size_t additions = 0;
  size_t deletions = 0;

  void describe(auto& field) {
    field("files", files);
    field("additions", additions);
    field("deletions", deletions);
  }
};

DiffStat diffStat(Repo& repo, const Bytes& records, const DiffOptions& options) {
  Deltas deltas = unpackDeltas(records);
  const PatchStyle style = patchStyleOf(&repo, options, true);
  readEachDelta(repo, deltas,
                [&](Repo& own, size_t i) { renderDelta(own, deltas[i], options, style); });
  DiffStat stat;
  std::string_view lastPath;
  for (const Delta& delta : deltas) {
    if (delta.text.empty() || delta.status == DeltaStatus::conflicted) continue;
    // A file that is deleted and added again is one file.
    if (std::exchange(lastPath, delta.newFile.path) != delta.newFile.path) stat.files++;
    stat.additions += delta.additions;
    stat.deletions += delta.deletions;
  }
  return stat;
}

/** The same deltas, knowing their sizes and whether they are binary. */
Bytes diffInspect(Repo& repo, const Bytes& records, const DiffOptions& options) {
  Deltas deltas = unpackDeltas(records);
  const PatchStyle style = patchStyleOf(&repo, options, true);
  readEachDelta(repo, deltas, [&](Repo& own, size_t i) {
    Delta seen = deltas[i];
    renderDelta(own, seen, options, style);
    deltas[i] = {seen.status, seen.oldFile, seen.newFile, seen.similarity, seen.isBinary};
  });
  return packDeltas(deltas);
}

/** Each delta with its line of `git diff --raw`, `--name-status` or `--name-only` as its text. */
Bytes diffList(Repo& repo, const Bytes& records, const DiffOptions& options,
               const std::string& format) {
  Deltas deltas = unpackDeltas(records);
  const PatchStyle style = patchStyleOf(&repo, options);
  for (Delta& delta : deltas) {
    const bool moved = delta.status == DeltaStatus::renamed || delta.status == DeltaStatus::copied;
    char field[32];
    delta.text.clear();
    if (format == "raw") {
      std::snprintf(field, sizeof field, ":%06o %06o ", delta.oldFile.mode, delta.newFile.mode);
      delta.text = field + abbreviate(&repo, delta.oldFile.oid, style) + ' ' +
                   abbreviate(&repo, delta.newFile.oid, style) + ' ';
    }
    if (format != "nameOnly") {
      delta.text += static_cast<char>(delta.status);
      std::snprintf(field, sizeof field, "%03d\t", delta.similarity);
      if (moved) delta.text += field + quotePath(delta.oldFile.path, style.escapesHighBytes);
      delta.text += '\t';
    }
    delta.text += quotePath(delta.newFile.path, style.escapesHighBytes) + '\n';
    delta.headerSize = delta.text.size();
  }
  return packDeltas(deltas);
}

Bytes diffFindSimilar(Repo& repo, const Bytes& records, const DiffOptions& options,
                      const SimilarOptions& similar) {
  Deltas deltas = unpackDeltas(records);
  // Ties go by the order of paths, which diff.orderFile may have changed.
  arrangeDeltas(deltas, options);
  deltas = findSimilar(repo, std::move(deltas), similar);
  arrangeDeltas(deltas, options);
  selectAsConfigured(repo, deltas, options);
  return packDeltas(deltas);
}

Bytes diffMerge(Repo& repo, const Bytes& first, const Bytes& second, const DiffOptions& options) {
  Deltas deltas = chainDeltas(unpackDeltas(first), unpackDeltas(second));
  arrangeDeltas(deltas, options);
  selectAsConfigured(repo, deltas, options);
  return packDeltas(deltas);
}

Bytes diffParse(Repo& /*repo*/, const Bytes& given, std::optional<size_t> strip, bool recounts) {
  const Bytes text = recounts ? Bytes(recountedPatch(given.view())) : given;
  Deltas deltas;
  for (ParsedFile& file : parsePatch(text.view(), strip)) deltas.push_back(std::move(file.delta));
  if (deltas.empty() && !trimmed(text.view()).empty()) {
    const bool isUtf16 = text.view().starts_with("\xFF\xFE") || text.view().starts_with("\xFE\xFF");
    fail(Code::Invalid, Category::Patch,
         isUtf16 ? "the patch is UTF-16, which Git cannot read: save it as UTF-8"
                 : "the text holds no patch");
  }
  return packDeltas(deltas);
}

/** A stored blob, bytes, or with neither, a file that does not exist. */
struct PatchSide {
  std::string path;
  std::optional<Oid> oid;
  std::optional<Bytes> content;

  void describe(auto& field) {
    field("path", path);
    field("oid", oid);
    field("content", content);
  }
};

Bytes diffContents(Repo& repo, const PatchSide& from, const PatchSide& to,
                   const DiffOptions& options) {
  const ObjectFormat format = repo.isOpen() ? repo.objectFormat() : ObjectFormat::Sha1;
  const auto load = [&](const PatchSide& side, DeltaFile& file) {
    file = {.path = side.path, .size = 0};
    if (!side.oid && !side.content) return Bytes();
    file.mode = kModeFile;
    file.oid = side.oid ? *side.oid : hashBlob(side.content->view(), format);
    if (side.oid) return loadContent(repo, file);
    file.size = static_cast<int64_t>(side.content->size());
    return *side.content;
  };
  DeltaFile oldFile;
  DeltaFile newFile;
  const Bytes oldContent = load(options.reverse ? to : from, oldFile);
  const Bytes newContent = load(options.reverse ? from : to, newFile);
  Deltas deltas{deltaBetween(oldFile, newFile)};
  if (!oldFile.exists() && !newFile.exists()) deltas[0].status = DeltaStatus::unmodified;
  if (oldFile.exists() || newFile.exists()) {
    Repo* owner = from.oid || to.oid ? &repo : nullptr;
    renderContents(owner, deltas[0], oldContent, newContent, options, patchStyleOf(owner, options));
  }
  return packDeltas(deltas);
}

uint64_t treeCount(Repo& repo, const Oid& tree, uint64_t most) {
  return countChangedEntries(repo, {}, readObject(repo, tree, ObjectType::Tree), most);
}

struct HashSignature : Resource {
  HashSignature(std::string_view content, const std::string& whitespace)
      : signature(content, whitespace) {}
  SimilaritySignature signature;
};

std::unique_ptr<HashSignature> hashSignatureOf(Repo& /*repo*/, const Bytes& content,
                                               const std::string& whitespace) {
  return std::make_unique<HashSignature>(content.view(), whitespace);
}

int hashSignatureCompare(Repo& /*repo*/, HashSignature& a, HashSignature& b) {
  return a.signature.compare(b.signature);
}

}  // namespace

void registerDiff(Exports& exports) {
  exports.longRead("diffTrees", kGiven<diffTrees>);
  exports.longRead("diffPatches", diffPatches, OnCache::followsLinks);
  exports.longRead("diffStat", diffStat, OnCache::followsLinks);
  exports.longRead("diffInspect", diffInspect, OnCache::followsLinks);
  exports.longRead("diffFindSimilar", diffFindSimilar, OnCache::followsLinks);
  // What reads the work tree waits for the writes that were called before it.
  exports.ordered("diffPatchesInOrder", diffPatches);
  exports.ordered("diffStatInOrder", diffStat);
  exports.ordered("diffInspectInOrder", diffInspect);
  exports.ordered("diffFindSimilarInOrder", diffFindSimilar);

  exports.longRead("diffRequire", diffRequire);
  exports.longRead("treeCount", treeCount, OnCache::followsLinks);
  exports.read("diffList", diffList, OnCache::asItIs);
  exports.longRead("diffMerge", diffMerge, OnCache::asItIs);
  exports.longRead("diffParse", diffParse);
  exports.longRead("diffContents", diffContents, OnCache::asItIs);
  exports.longRead("hashSignatureOf", hashSignatureOf);
  exports.read("hashSignatureCompare", hashSignatureCompare);
}

}  // namespace craggy
