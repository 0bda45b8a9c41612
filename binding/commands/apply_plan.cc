#include "commands/apply_plan.h"

#include <set>

#include "commands/patch_content.h"
#include "commands/patch_merge.h"
#include "format/file_traits.h"
#include "index/index_trees.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

void checkPath(const std::string& path, uint32_t mode) {
  try {
    checkPathIsSafe(path, mode);
  } catch (const Error& error) {
    failToApply(path, error.message);
  }
}

bool removesSource(const Delta& delta) {
  return delta.status == DeltaStatus::deleted || delta.status == DeltaStatus::renamed;
}

/**
 * A series of patches changes a file step by step, while within one patch all changes happen at
 * once, so that two files can swap names. This serves both.
 */
class PatchPlan {
 public:
  PatchPlan(Repo& repo, PatchTarget& target, const PatchRules& rules)
      : repo_(repo), target_(target), rules_(rules) {}

  FileChanges run(const std::vector<ParsedFile>& files) {
    for (const ParsedFile& file : files) {
      const Delta& delta = file.delta;
      checkPath(delta.oldFile.path, kModeFile);
      if (delta.newFile.exists()) checkPath(delta.newFile.path, delta.newFile.mode);
      if (removesSource(delta)) leaving_.insert(delta.oldFile.path);
    }
    for (const ParsedFile& file : files) {
      checkCancelled();
      add(file);
    }
    for (const std::string& path : created_) checkRoomFor(path);
    return std::move(changes_);
  }

 private:
  bool exists(const std::string& path) {
    const auto changed = changes_.find(path);
    return changed == changes_.end() ? target_.hasFile(path) : changed->second.mode != 0;
  }

  FileState current(const std::string& path, const ParsedFile& file) {
    const auto changed = changes_.find(path);
    return changed == changes_.end() ? target_.read(path, file) : changed->second;
  }

  FileState takeSource(const ParsedFile& file) {
    const Delta& delta = file.delta;
    const std::string& path = delta.oldFile.path;
    if (delta.status == DeltaStatus::added) return {};
    if (delta.status == DeltaStatus::copied && target_.hasFile(path))
      return target_.read(path, file);
    if (!removesSource(delta)) return current(path, file);
    leaving_.erase(leaving_.find(path));
    if (auto displaced = displaced_.extract(path)) return displaced.mapped();
    FileState source = current(path, file);
    changes_[path] = {};
    return source;
  }

  /** A new file is merged with one that is there already. */
  bool mergesAddition(const ParsedFile& file) {
    const DeltaFile& added = file.delta.newFile;
    if (!rules_.threeWay || file.delta.status != DeltaStatus::added) return false;
    if (!exists(added.path) || leaving_.contains(added.path)) return false;
    const FileState ours = current(added.path, file);
    if (ours.conflict || (ours.mode & kFileKindBits) != added.kind()) return false;
    const auto merged = mergePatchedFile(repo_, file, ours, added.mode, rules_);
    if (merged) changes_[added.path] = *merged;
    return merged.has_value();
  }

  FileState patched(const ParsedFile& file, const FileState& source, uint32_t mode) {
    const bool changesLines = !file.hunks.empty() || file.delta.isBinary == true;
    if (rules_.threeWay && source.mode && mode && changesLines) {
      if (auto merged = mergePatchedFile(repo_, file, source, mode, rules_))
        return std::move(*merged);
    }
    std::string problem;
    const auto content = patchContent(repo_, file, source.content, rules_.unidiffZero,
                                      spaceRulesFor(repo_, file, rules_.whitespace), problem);
    if (!content) failToApply(file.delta.oldFile.path, problem);
    return {*content, mode};
  }

  void add(const ParsedFile& file) {
    if (mergesAddition(file)) return;
    const Delta& delta = file.delta;
    const std::string& from = delta.oldFile.path;
    const std::string& to = delta.newFile.path;
    const FileState source = takeSource(file);
    if (source.conflict) failToApply(from, "an earlier patch has left it in conflict");
    // `diff -u` cannot say that a file is new, other than by a hunk with no old lines.
    const bool isNew = delta.status == DeltaStatus::added ||
                       (source.mode == 0 && !file.statesMode && file.hunks.size() == 1 &&
                        delta.status == DeltaStatus::modified && file.hunks[0].oldStart == 0);
    if (!isNew && source.mode == 0)
      failToApply(from, std::string("it is not in ") + target_.name());
    if (!isNew && file.statesMode && (source.mode & kFileKindBits) != delta.oldFile.kind()) {
      failToApply(from, "it is another kind of file than the patch expects");
    }

    const bool setsMode = isNew || delta.oldFile.mode != delta.newFile.mode;
    FileState result = patched(file, source, setsMode ? delta.newFile.mode : source.mode);
    if (delta.status == DeltaStatus::deleted) {
      if (!result.content.empty()) failToApply(from, "it holds more than the patch deletes");
      return;
    }
    if (isNew || from != to) {
      if (exists(to)) {
        if (!leaving_.contains(to) || displaced_.contains(to)) {
          failToApply(to, std::string("it is in ") + target_.name() + " already");
        }
        displaced_[to] = current(to, file);
      }
      created_.insert(to);
    }
    changes_[to] = std::move(result);
  }

  void checkRoomFor(const std::string& path) {
    if (!exists(path)) return;
    for (size_t end = path.find('/'); end != std::string::npos; end = path.find('/', end + 1)) {
      const std::string folder = path.substr(0, end);
      if (exists(folder)) failToApply(path, "'" + folder + "' is a file or a link, not a folder");
    }
    for (const std::string& below : target_.filesBelow(path)) {
      if (exists(below)) failToApply(path, "it is a folder that holds '" + below + "'");
    }
  }

  Repo& repo_;
  PatchTarget& target_;
  const PatchRules& rules_;
  FileChanges changes_;
  std::set<std::string> created_;
  /** The paths that later files delete or rename. */
  std::multiset<std::string> leaving_;
  /** What was at such a path when another file took its place. */
  FileChanges displaced_;
};

}  // namespace

void failToApply(const std::string& path, const std::string& reason) {
  fail(Code::ApplyFail, Category::Patch, "the patch does not apply to '" + path + "': " + reason);
}

FileChanges planChanges(Repo& repo, const std::vector<ParsedFile>& files, PatchTarget& target,
                        const PatchRules& rules) {
  return foreseeing(
      repo, [&] { return PatchPlan(repo, target, rules).run(files); },
      [&](Needs& needs) {
        for (const ParsedFile& file : files) {
          needs.attempt([&] { target.addStored(needs, file.delta.oldFile.path); });
        }
      });
}

}  // namespace craggy
