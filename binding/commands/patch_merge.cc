#include "commands/patch_merge.h"

#include "commands/patch_content.h"
#include "diff/content.h"
#include "merge/one_file.h"
#include "odb/short_ids.h"

namespace craggy {

std::optional<Oid> findPatchBase(Repo& repo, const ParsedFile& file) {
  try {
    const auto oid = expandPrefix(repo, file.oldId);
    const auto header = oid ? findHeader(repo, *oid) : std::nullopt;
    return header && header->type == ObjectType::Blob ? oid : std::nullopt;
  } catch (const Error& error) {
    if (error.code != Code::Ambiguous) throw;
    return std::nullopt;
  }
}

std::optional<FileState> mergePatchedFile(Repo& repo, const ParsedFile& file, const FileState& ours,
                                          uint32_t mode, const PatchRules& rules) {
  if (mode == kModeSubmodule || ours.mode == kModeSubmodule) return std::nullopt;
  Stages sides;
  Bytes base;
  if (file.delta.status != DeltaStatus::added) {
    const auto oid = findPatchBase(repo, file);
    if (!oid) return std::nullopt;
    DeltaFile stored{.path = file.delta.oldFile.path, .oid = *oid, .mode = mode};
    base = loadContent(repo, stored);
    sides[kBase] = PathEntry{*oid, mode};
  }
  std::string problem;
  const auto theirs = patchContent(repo, file, base, rules.unidiffZero,
                                   spaceRulesFor(repo, file, rules.whitespace), problem);
  if (!theirs) return std::nullopt;
  if (sides[kBase] && base.view() == ours.content.view()) return FileState{*theirs, mode};
  sides[kOurs] = PathEntry{writeObject(repo, ObjectType::Blob, ours.content.view()), mode};
  sides[kTheirs] = PathEntry{writeObject(repo, ObjectType::Blob, theirs->view()), mode};
  const MergedEntry merged = mergeOneFile(repo, file.delta.newFile.path, sides);
  FileState result{readObject(repo, merged.entry->oid, ObjectType::Blob).data, mode};
  if (!merged.isClean) result.conflict = sides;
  return result;
}

}  // namespace craggy
