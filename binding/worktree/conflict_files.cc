// The files that stand for the conflicts of an index that is checked out.

#include "diff/content.h"
#include "libgit2/hashing.h"
#include "merge/options.h"
#include "odb/needs.h"
#include "worktree/moves.h"

namespace craggy {
namespace {

/** Nothing for a file that is binary, or is marked so. The ancestor may be null. */
std::optional<Bytes> textWithMarkers(Repo& repo, const DecidedAttributes& attributes,
                                     const std::array<const IndexEntry*, 3>& sides) {
  const Attribute& driver = attributes["merge"];
  if (driver.flag == false || driver.value == "binary") return std::nullopt;
  std::array<Bytes, 3> texts;
  for (const MergeSide side : {kBase, kOurs, kTheirs}) {
    if (!sides[side] || !isRegularFile(sides[side]->mode)) continue;
    if (sizeOf(repo, sides[side]->oid) > kLargestRead) return std::nullopt;
    texts[side] = readForComparing(repo, sides[side]->oid);
    if (looksBinary(texts[side].view())) return std::nullopt;
  }
  const LineMergeOptions options{.labels = {"base", "ours", "theirs"},
                                 .style = configuredConflictStyle(repo)};
  return Bytes(mergeLines(repo, {texts[0].view(), texts[1].view(), texts[2].view()}, options).text);
}

}  // namespace

IndexAsFiles::IndexAsFiles(Repo& repo, const Entries& index, const CheckoutOptions& options,
                           const Pathspec& paths)
    : files(index) {
  IndexEdits edits(files);
  PathAttributes attributes(repo, workTreeRules(repo, stagedRules(repo, index)));
  for (const IndexEntry& entry : index) {
    if (!entry.isIntentToAdd) continue;
    edits.remove(entry.path);
    spared.insert(entry.path);
  }
  const auto addSides = [&](Needs& needs) {
    for (const IndexEntry& entry : index) {
      if (entry.stage && isRegularFile(entry.mode) && paths.matches(entry.path))
        needs.add(entry.oid);
    }
  };
  for (const std::string& path : index.conflictedPaths()) {
    edits.remove(path);
    const IndexEntry* ours = options.has("useTheirs") ? nullptr : index.find(path, 2);
    const IndexEntry* theirs = options.has("useOurs") ? nullptr : index.find(path, 3);
    const bool choosesSide = options.has("useOurs") || options.has("useTheirs");
    if (options.has("skipUnmerged") || !paths.matches(path) || (choosesSide && !ours && !theirs)) {
      spared.insert(path);
      continue;
    }
    if (!ours && !theirs) continue;
    // Of a file and a link, the file is the one that can be edited.
    const bool takesTheirs =
        !ours || (theirs && ours->mode == kModeLink && isRegularFile(theirs->mode));
    IndexEntry file{path, (takesTheirs ? theirs : ours)->oid, (takesTheirs ? theirs : ours)->mode};
    if (!index.below(path + '/').empty()) {
      file.path += takesTheirs ? "~theirs" : "~ours";
      const std::string stem = file.path + '_';
      for (int count = 0; !index.at(file.path).empty() || !index.below(file.path + '/').empty();) {
        file.path = stem + std::to_string(count++);
      }
      movedAside.insert(file.path);
    }
    if (ours && theirs && isRegularFile(ours->mode) && isRegularFile(theirs->mode)) {
      const IndexEntry* base = index.find(path, 1);
      if (base && base->mode == ours->mode) file.mode = theirs->mode;
      const auto merge = [&] {
        return textWithMarkers(repo, attributes.of(path), {base, ours, theirs});
      };
      if (auto text = foreseeing(repo, merge, addSides)) {
        file.oid = hashObject(ObjectType::Blob, text->view(), repo.objectFormat());
        contents[file.path] = std::move(*text);
      }
    }
    edits.put(std::move(file));
  }
  files.apply(std::move(edits));
}

}  // namespace craggy
