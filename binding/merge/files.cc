// Three-way merges of one file.
#include "libgit2/owned.h"
#include "merge/trees.h"
#include "odb/objects.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

constexpr Choice<uint32_t> kStyles[] = {{"standard", GIT_MERGE_FILE_STYLE_MERGE},
                                        {"diff3", GIT_MERGE_FILE_STYLE_DIFF3},
                                        {"zdiff3", GIT_MERGE_FILE_STYLE_ZDIFF3}};

struct FileSide {
  Bytes content;
  std::optional<Oid> oid;
  std::optional<std::string> path;
  uint32_t filemode = 0;

  void describe(auto& field) {
    field("content", content);
    field("oid", oid);
    field("path", path);
    field("filemode", filemode);
  }
};

struct FileOptions {
  std::optional<std::string> ancestorLabel;
  std::optional<std::string> ourLabel;
  std::optional<std::string> theirLabel;
  std::string favor = "normal";
  std::string style = "standard";
  bool simplify = false;

  void describe(auto& field) {
    field("ancestorLabel", ancestorLabel);
    field("ourLabel", ourLabel);
    field("theirLabel", theirLabel);
    field("favor", favor);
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

git_merge_file_input inputFor(Repo& repo, FileSide& side) {
  if (side.oid) side.content = readObject(repo, *side.oid, ObjectType::Blob).data;
  git_merge_file_input input = GIT_MERGE_FILE_INPUT_INIT;
  input.ptr = side.content.data();
  input.size = side.content.size();
  input.path = orNull(side.path);
  input.mode = side.filemode;
  return input;
}

MergedFile mergeFiles(Repo& repo, std::optional<FileSide> ancestor, FileSide ours, FileSide theirs,
                      const FileOptions& options) {
  git_merge_file_options native = GIT_MERGE_FILE_OPTIONS_INIT;
  native.ancestor_label = orNull(options.ancestorLabel);
  native.our_label = orNull(options.ourLabel);
  native.their_label = orNull(options.theirLabel);
  native.favor = choose(kFavors, options.favor);
  native.flags = choose(kStyles, options.style);
  if (options.simplify) native.flags |= GIT_MERGE_FILE_SIMPLIFY_ALNUM;

  const auto base = ancestor ? inputFor(repo, *ancestor) : git_merge_file_input{};
  const auto left = inputFor(repo, ours);
  const auto right = inputFor(repo, theirs);
  git_merge_file_result result{};
  const std::unique_ptr<git_merge_file_result, decltype(&git_merge_file_result_free)> owner(
      &result, git_merge_file_result_free);
  check(git_merge_file(&result, ancestor ? &base : nullptr, &left, &right, &native));
  MergedFile merged{.automergeable = result.automergeable != 0, .filemode = result.mode};
  if (result.path) merged.path = result.path;
  if (result.ptr) merged.data = Bytes(std::string(result.ptr, result.len));
  // For binary files libgit2 gives nothing, which would empty the file. git keeps our side.
  if (!merged.automergeable && !result.ptr) {
    merged = {false, ours.path, ours.filemode ? ours.filemode : 0100644, ours.content};
  }
  return merged;
}

}  // namespace

void registerFileMerges(Exports& exports) {
  exports.longRead("mergeFiles", mergeFiles);
}

}  // namespace craggy
