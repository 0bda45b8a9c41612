#include "forge/writing/file_merge.h"

#include "diff/content.h"
#include "format/file_traits.h"
#include "libgit2/owned.h"
#include "merge/trees.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

constexpr uint64_t kMostBytesMerged = uint64_t{4} << 30;

/** The entry, if it is a regular file. */
std::optional<PathEntry> ifRegular(const std::optional<PathEntry>& entry) {
  return entry && isRegularFile(entry->mode) ? entry : std::nullopt;
}

}  // namespace

uint32_t mergedMode(const Stages& stages) {
  const auto ancestor = stages[0];
  const auto ours = ifRegular(stages[1]);
  const auto theirs = ifRegular(stages[2]);
  if (theirs && (!ours || (ancestor && ancestor->mode == ours->mode))) return theirs->mode;
  return ours ? ours->mode : uint32_t{kModeFile};
}

std::optional<std::array<Bytes, 3>> FileMerger::read(const Stages& stages) {
  checkCancelled();
  if (!ifRegular(stages[1]) || !ifRegular(stages[2])) return std::nullopt;
  uint64_t total = 0;
  for (const auto& stage : stages) {
    const auto file = ifRegular(stage);
    const size_t size = file ? sizeOf(repo_, file->oid) : 0;
    if (size > kLargestRead) return std::nullopt;
    total += size;
  }
  bytesRead_ += total;
  if (bytesRead_ > kMostBytesMerged) {
    fail(Code::Limit, Category::Merge,
         "the files that both sides changed hold more than " + std::to_string(kMostBytesMerged) +
             " bytes");
  }
  std::array<Bytes, 3> contents;
  for (size_t side = 0; side < 3; side++) {
    if (const auto file = ifRegular(stages[side])) {
      contents[side] = readForComparing(repo_, file->oid);
    }
  }
  return contents;
}

/** By way of trees of one file, so that its `merge` attribute has a say. */
std::optional<Oid> FileMerger::mergeLines(const std::string& path, const Stages& stages) {
  if (!read(stages)) return std::nullopt;
  const auto treeWith = [&](const std::optional<PathEntry>& stage) -> std::optional<Oid> {
    const auto file = ifRegular(stage);
    if (!file) return std::nullopt;
    return updateTree(repo_, {}, {{path, PathEntry{file->oid, kModeFile}}});
  };
  const Owned<git_index> index =
      mergeTrees(repo_, {treeWith(stages[0]), treeWith(stages[1]), treeWith(stages[2])},
                 {.renames = false, .skipReuc = true});
  const git_index_entry* merged = git_index_get_bypath(index.get(), path.c_str(), 0);
  return merged ? std::optional(merged->id) : std::nullopt;
}

std::optional<PathEntry> FileMerger::merge(const std::string& path, const Stages& stages) {
  const auto& [ancestor, ours, theirs] = stages;
  if (ours == theirs || ancestor == theirs) return ours;
  if (ancestor == ours) return theirs;
  if (!ours || !theirs || ((ours->mode ^ theirs->mode) & kFileKindBits) != 0) return std::nullopt;
  const PathEntry old = ancestor.value_or(PathEntry{});
  if (ours->mode != theirs->mode && ours->mode != old.mode && theirs->mode != old.mode) {
    return std::nullopt;
  }
  const uint32_t mode = ours->mode == old.mode ? theirs->mode : ours->mode;
  if (ours->oid == theirs->oid || theirs->oid == old.oid) return PathEntry{ours->oid, mode};
  if (ours->oid == old.oid) return PathEntry{theirs->oid, mode};
  const auto oid = mergeLines(path, stages);
  return oid ? std::optional(PathEntry{*oid, mode}) : std::nullopt;
}

std::optional<Bytes> FileMerger::withMarkers(const Stages& stages, const std::string& ourLabel,
                                             const std::string& theirLabel) {
  const auto texts = read(stages);
  if (!texts) return std::nullopt;
  std::array<git_merge_file_input, 3> inputs{};
  for (size_t side = 0; side < 3; side++) {
    const Bytes& text = (*texts)[side];
    if (looksBinary(text.view())) return std::nullopt;
    inputs[side] = {GIT_MERGE_FILE_INPUT_VERSION, text.data(), text.size()};
  }
  git_merge_file_options options = GIT_MERGE_FILE_OPTIONS_INIT;
  options.our_label = ourLabel.c_str();
  options.their_label = theirLabel.c_str();
  git_merge_file_result result{};
  const std::unique_ptr<git_merge_file_result, decltype(&git_merge_file_result_free)> owner(
      &result, git_merge_file_result_free);
  check(git_merge_file(&result, inputs.data(), &inputs[1], &inputs[2], &options));
  return Bytes(result.ptr ? std::string(result.ptr, result.len) : "");
}

}  // namespace craggy
