#include "merge/verdicts.h"

#include <algorithm>

#include "runtime/cancel.h"

namespace craggy {
namespace {

uint32_t kindOf(const std::optional<PathEntry>& file) {
  return file ? file->mode & kFileKindBits : 0;
}

/** Decides the places of one folder. */
class FolderVerdict {
 public:
  FolderVerdict(MergeSession& session, ContentMerger& contents, Merge& merge, Place& folder)
      : session_(session), contents_(contents), merge_(merge), folder_(folder) {}

  /** Nothing if the folder ends up empty. */
  std::optional<Oid> decide() {
    if (!folder_.isOpen) return folder_.wholeFolder;
    for (auto child = folder_.children.rbegin(); child != folder_.children.rend(); ++child) {
      const auto& [name, place] = *child;
      checkCancelled();
      const auto inner = FolderVerdict(session_, contents_, merge_, *place).decide();
      if (inner) placed_[name] = {*inner, kModeTree};
      if (!place->isVacated) decideFile(*place, name, inner.has_value());
    }
    return write();
  }

 private:
  std::optional<Oid> write() {
    std::vector<TreeEntry> entries = std::move(folder_.settled);
    for (const auto& [name, entry] : placed_) entries.push_back({name, entry.mode, entry.oid});
    if (entries.empty()) return std::nullopt;
    std::ranges::sort(
        entries, [](const TreeEntry& a, const TreeEntry& b) { return compareEntries(a, b) < 0; });
    std::string bytes;
    for (const TreeEntry& entry : entries) appendEntry(bytes, entry);
    for (size_t side = 0; side < 3; side++) {
      if (folder_.trees[side].data.view() == bytes) return folder_.folders[side];
    }
    return writeObject(session_.repo, ObjectType::Tree, bytes);
  }

  /** A name for a file that cannot keep its own, such as `a~topic`. */
  std::string nameAside(const std::string& name, MergeSide side) {
    std::string stem = name + "~" + session_.label(side);
    std::ranges::replace(stem, '/', '_');
    std::string free = stem;
    for (size_t count = 0; folder_.hasName(free) || placed_.contains(free); count++) {
      free = stem + "_" + std::to_string(count);
    }
    const auto earlier = merge_.movedAside.find(folder_.pathOf(name));
    merge_.movedAside[folder_.pathOf(free)] =
        earlier == merge_.movedAside.end() ? folder_.pathOf(name) : earlier->second;
    return free;
  }

  void keep(const std::string& name, const std::optional<PathEntry>& file, bool isClean,
            const Stages& stages) {
    if (file) placed_[name] = *file;
    if (!isClean) merge_.conflicts[folder_.pathOf(name)] = stages;
  }

  void decideFile(const Place& place, std::string name, bool meetsFolder) {
    const Stages& files = place.files;
    const auto& [base, ours, theirs] = files;
    if (!ours && !theirs)
      return keep(name, std::nullopt, !base || meetsFolder || !place.isDisputed, files);
    const MergeSide owner = place.folders[kOurs] || !ours ? kTheirs : kOurs;
    if (meetsFolder) {
      name = nameAside(name, owner);
      session_.say(folder_.pathOf(name), "CONFLICT (file/directory): directory in the way of ",
                   place.path, " from ", session_.label(owner), "; moving it to ",
                   folder_.pathOf(name), " instead.");
    }
    const bool isUndisputed = !meetsFolder && !place.isDisputed;
    if (place.winner) {
      const auto& file = files[*place.winner];
      keep(name, file, isUndisputed || !file, files);
    } else if (ours && theirs && kindOf(ours) != kindOf(theirs)) {
      keepBothKinds(files, name);
    } else if (ours && theirs) {
      const MergedEntry merged = mergeContents(place, folder_.pathOf(name));
      Stages stages = files;
      if (merged.isClean && meetsFolder) (stages = {})[owner] = merged.entry;
      keep(name, merged.entry, merged.isClean && isUndisputed, stages);
    } else if (base) {
      keepModified(place, name, ours ? kOurs : kTheirs);
    } else {
      keep(name, ours ? ours : theirs, isUndisputed, files);
    }
  }

  MergedEntry mergeContents(const Place& place, const std::string& path) {
    std::array<std::string, 3> origins = place.origins;
    std::ranges::replace(origins, std::string(), place.path);
    const MergedEntry merged = contents_.merge(path, place.files, origins);
    const auto idOf = [&](MergeSide side) { return place.files[side].value_or(PathEntry()).oid; };
    const bool allDiffer =
        idOf(kOurs) != idOf(kTheirs) && idOf(kOurs) != idOf(kBase) && idOf(kTheirs) != idOf(kBase);
    if (merged.isClean && allDiffer && isRegularFile(kindOf(merged.entry)))
      merge_.mergedFiles.push_back(path);
    if (merged.isClean) return merged;
    const char* what = kindOf(merged.entry) == kModeSubmodule ? "submodule"
                       : place.files[kBase]                   ? "content"
                                                              : "add/add";
    session_.say(path, "CONFLICT (", what, "): Merge conflict in ", path);
    return merged;
  }

  /** A link or a submodule keeps its name against a file, and neither does against the other. */
  void keepBothKinds(const Stages& files, const std::string& name) {
    if (session_.mergesBases()) return keep(name, files[kBase], false, files);
    const auto isRegular = [&](MergeSide side) { return isRegularFile(kindOf(files[side])); };
    const std::string path = folder_.pathOf(name);
    session_.say(path, "CONFLICT (distinct types): ", path,
                 " had different types on each side; renamed ",
                 isRegular(kOurs) || isRegular(kTheirs) ? "one" : "both",
                 " of them so each can be recorded somewhere.");
    for (const MergeSide side : {kOurs, kTheirs}) {
      Stages stages;
      stages[side] = files[side];
      if (kindOf(files[kBase]) == kindOf(files[side])) stages[kBase] = files[kBase];
      keep(isRegular(otherThan(side)) ? name : nameAside(name, side), files[side], false, stages);
    }
  }

  /** `side` has the file, and the other deleted it. */
  void keepModified(const Place& place, const std::string& name, MergeSide side) {
    const std::string path = folder_.pathOf(name);
    const PathEntry before = place.files[kBase].value_or(PathEntry());
    const PathEntry after = place.files[side].value_or(PathEntry());
    if (contents_.differOnlyInForm(path, before, after)) {
      if (!place.isDisputed) return;
    } else if (!place.isDisputed || before.oid != after.oid) {
      session_.say(path, "CONFLICT (modify/delete): ", path, " deleted in ",
                   session_.label(otherThan(side)), " and modified in ", session_.label(side),
                   ".  Version ", session_.label(side), " of ", path, " left in tree.");
    }
    keep(name, session_.mergesBases() ? before : after, false, place.files);
  }

  MergeSession& session_;
  ContentMerger& contents_;
  Merge& merge_;
  Place& folder_;
  std::map<std::string, PathEntry> placed_;
};

}  // namespace

Merge decidePlaces(MergeSession& session, Place& root, ContentMerger& contents) {
  Merge merge;
  const auto tree = FolderVerdict(session, contents, merge, root).decide();
  merge.tree = tree ? *tree : writeObject(session.repo, ObjectType::Tree, "");
  return merge;
}

}  // namespace craggy
