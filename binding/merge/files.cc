// Three-way merges of one file that is in no tree.

#include <algorithm>

#include "diff/content.h"
#include "libgit2/hashing.h"
#include "merge/merge.h"
#include "runtime/choice.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

constexpr Choice<ConflictStyle> kStyles[] = {{"standard", ConflictStyle::merge},
                                             {"diff3", ConflictStyle::diff3},
                                             {"zdiff3", ConflictStyle::zdiff3}};

struct FileSide {
  Bytes content;
  std::optional<Oid> oid;
  std::string path = "file.txt";
  uint32_t filemode = kModeFile;

  void describe(auto& field) {
    field("content", content);
    field("oid", oid);
    field("path", path);
    field("filemode", filemode);
  }
};

struct FileOptions : LineOptions {
  std::array<std::optional<std::string>, 3> labels;
  std::string style = "standard";
  bool simplify = false;

  void describe(auto& field) {
    LineOptions::describe(field);
    field("ancestorLabel", labels[kBase]);
    field("ourLabel", labels[kOurs]);
    field("theirLabel", labels[kTheirs]);
    field("style", style);
    field("simplify", simplify);
  }
};

struct MergedFile {
  bool automergeable = false;
  std::optional<std::string> path;
  uint32_t filemode = 0;
  Bytes data;

  void describe(auto& field) {
    field("automergeable", automergeable);
    field("path", path);
    field("filemode", filemode);
    field("data", data);
  }
};

/** A side's change of the path or the mode stands. */
MergedFile mergedNameAndMode(const std::optional<FileSide>& base, const FileSide& ours,
                             const FileSide& theirs) {
  MergedFile merged{.filemode =
                        base && base->filemode == ours.filemode ? theirs.filemode : ours.filemode};
  if (!base)
    merged.filemode = ours.filemode == kModeExecutable || theirs.filemode == kModeExecutable
                          ? kModeExecutable
                          : kModeFile;
  if (ours.path == theirs.path || (base && base->path == theirs.path)) merged.path = ours.path;
  if (base && base->path == ours.path) merged.path = theirs.path;
  return merged;
}

MergedFile mergeFiles(Repo& repo, const std::optional<FileSide>& ancestor, const FileSide& ours,
                      const FileSide& theirs, const FileOptions& given) {
  LineMergeOptions options = lineMergeOptionsOf(given);
  options.style = choose(kStyles, given.style);
  options.simplifies = given.simplify;
  std::array sides{ancestor.value_or(FileSide{.path = ""}), ours, theirs};
  std::array<std::string_view, 3> texts;
  for (size_t at = 0; at < 3; at++) {
    FileSide& side = sides[at];
    // As in git, the empty blob stands for a missing side without being stored.
    if (side.oid && side.oid != emptyObjectId(ObjectType::Blob, repo.objectFormat()))
      side.content = readForComparing(repo, *side.oid);
    texts[at] = side.content.view();
    options.labels[at] = given.labels[at].value_or(side.path);
  }
  if (std::ranges::any_of(texts, looksBinary)) {
    const FileSide& kept = sides[options.favor == Favor::theirs ? kTheirs : kOurs];
    return {options.favor == Favor::ours || options.favor == Favor::theirs, kept.path,
            kept.filemode, kept.content};
  }
  for (const std::string_view text : texts) checkLineCount("the file", text);
  MergedText text = mergeLines(repo, texts, options);
  MergedFile merged = mergedNameAndMode(ancestor, ours, theirs);
  merged.automergeable = text.isClean;
  merged.data = Bytes(std::move(text.text));
  return merged;
}

}  // namespace

void registerFileMerges(Exports& exports) {
  exports.longRead("mergeFiles", mergeFiles);
}

}  // namespace craggy
