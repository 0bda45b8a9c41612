#include "commands/apply_plan.h"

#include <set>

#include "commands/patch_content.h"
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
  PatchPlan(Repo& repo, PatchTarget& target, bool unidiffZero)
      : repo_(repo), target_(target), unidiffZero_(unidiffZero) {}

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

  void add(const ParsedFile& file) {
    const Delta& delta = file.delta;
    const std::string& from = delta.oldFile.path;
    const std::string& to = delta.newFile.path;
    const FileState source = takeSource(file);
    // `diff -u` cannot say that a file is new, other than by a hunk with no old lines.
    const bool isNew = delta.status == DeltaStatus::added ||
                       (source.mode == 0 && !file.statesMode && file.hunks.size() == 1 &&
                        delta.status == DeltaStatus::modified && file.hunks[0].oldStart == 0);
    if (!isNew && source.mode == 0)
      failToApply(from, std::string("it is not in ") + target_.name());
    if (!isNew && file.statesMode && (source.mode & kFileKindBits) != delta.oldFile.kind()) {
      failToApply(from, "it is another kind of file than the patch expects");
    }

    std::string problem;
    const auto content = patchContent(repo_, file, source.content, unidiffZero_,
                                      spaceRulesFor(repo_, file), problem);
    if (!content) failToApply(from, problem);
    if (delta.status == DeltaStatus::deleted) {
      if (!content->empty()) failToApply(from, "it holds more than the patch deletes");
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
    const bool setsMode = isNew || delta.oldFile.mode != delta.newFile.mode;
    changes_[to] = {*content, setsMode ? delta.newFile.mode : source.mode};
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
  const bool unidiffZero_;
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
                        bool unidiffZero) {
  return foreseeing(
      repo, [&] { return PatchPlan(repo, target, unidiffZero).run(files); },
      [&](Needs& needs) {
        for (const ParsedFile& file : files) {
          needs.attempt([&] { target.addStored(needs, file.delta.oldFile.path); });
        }
      });
}

}  // namespace craggy
