#include "commands/apply_workdir.h"

#include <algorithm>
#include <random>

#include "config/config_values.h"
#include "diff/content.h"
#include "format/file_traits.h"
#include "platform/error.h"
#include "platform/platform.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

namespace fs = std::filesystem;

/** Changes to the disk that can be taken back. What they replace waits in a scratch folder. */
class Journal {
 public:
  explicit Journal(const std::string& root)
      : scratch_(root + ".craggy-apply-" + std::to_string(std::random_device()())) {
    if (!fs::create_directory(scratch_)) failToApply(scratch_.string(), "it is in the way");
  }
  Journal(const Journal&) = delete;
  Journal& operator=(const Journal&) = delete;

  ~Journal() {
    std::error_code error;
    bool isRestored = true;
    for (; !steps_.empty(); steps_.pop_back()) {
      const auto& [from, to] = steps_.back();
      if (from.empty()) {
        fs::remove(to, error);
      } else {
        fs::rename(to, from, error);
      }
      isRestored = isRestored && !error;
    }
    // It may hold the only copy of a file that could not be put back.
    if (isRestored) fs::remove_all(scratch_, error);
  }

  fs::path newName() { return scratch_ / std::to_string(names_++); }
  void move(const fs::path& from, const fs::path& to) {
    fs::rename(from, to);
    steps_.emplace_back(from, to);
  }
  void makeFolder(const fs::path& path) {
    fs::create_directory(path);
    steps_.emplace_back(fs::path(), path);
  }
  void keep() { steps_.clear(); }

 private:
  const fs::path scratch_;
  size_t names_ = 0;
  std::vector<std::pair<fs::path, fs::path>> steps_;
};

void writeFile(const fs::path& path, std::string_view content, bool isExecutable) {
  auto file = platform::File::open(path.string(), platform::File::Mode::createNew);
  if (!file) failToApply(path.string(), "it is in the way");
  file->write(content);
  if (!isExecutable) return;
  // Whoever the umask lets read it may run it.
  const auto readers = static_cast<unsigned>(fs::status(path).permissions()) & 0444U;
  fs::permissions(path, static_cast<fs::perms>(readers >> 2), fs::perm_options::add);
}

bool expectsCrlf(const ParsedFile& patch) {
  return std::ranges::any_of(patch.hunks, [](const ParsedHunk& hunk) {
    return hunk.before.find("\r\n") != std::string::npos;
  });
}

}  // namespace

WorkdirTarget::WorkdirTarget(Repo& repo)
    : repo_(repo),
      root_(workdirPath(repo, "")),
      hasLinks_(configBool(repo, "core.symlinks").value_or(true)) {}

uint32_t WorkdirTarget::modeAt(const std::string& path) {
  for (size_t end = path.find('/'); end != std::string::npos; end = path.find('/', end + 1)) {
    if (workdirMode(repo_, path.substr(0, end)) != kModeTree) return 0;
  }
  return workdirMode(repo_, path);
}

bool WorkdirTarget::hasFile(const std::string& path) {
  const uint32_t mode = modeAt(path);
  return mode != 0 && mode != kModeTree;
}

std::vector<std::string> WorkdirTarget::filesBelow(const std::string& folder) {
  std::vector<std::string> files;
  if (modeAt(folder) != kModeTree) return files;
  for (const auto& entry : fs::recursive_directory_iterator(root_ + folder)) {
    if (fs::is_directory(entry.symlink_status())) continue;
    files.push_back(entry.path().string().substr(root_.size()));
  }
  return files;
}

FileState WorkdirTarget::read(const std::string& path, const ParsedFile& patch) {
  DeltaFile file{.path = path, .mode = modeAt(path), .inWorkdir = true};
  if (file.mode == kModeTree && patch.delta.oldFile.mode == kModeSubmodule) {
    // As in git, a submodule is left at whatever commit it has.
    return {Bytes(patch.hunks.empty() ? "" : patch.hunks[0].before), kModeSubmodule};
  }
  if (!file.isBlob()) return {};
  if (!hasLinks_ && patch.delta.oldFile.mode == kModeLink) file.mode = kModeLink;
  const uint32_t mode = file.mode;
  // A patch with CRLF was made from the file as it is on disk. Links are read with no filter.
  if (expectsCrlf(patch)) file.mode = kModeLink;
  return {loadContent(repo_, file).bytes, mode};
}

void WorkdirTarget::write(const FileChanges& changes, const std::function<void()>& then) {
  try {
    Journal journal(root_);
    std::vector<std::pair<std::string, fs::path>> prepared;
    for (const auto& [path, state] : changes) {
      checkCancelled();
      const bool isSubmodule = state.mode == kModeSubmodule;
      if (state.mode == 0 || (isSubmodule && modeAt(path) == kModeTree)) continue;
      const fs::path& draft = prepared.emplace_back(path, journal.newName()).second;
      std::string content(state.content.view());
      if (isSubmodule) {
        fs::create_directory(draft);
      } else if (state.mode != kModeLink) {
        content = filterContent(repo_, path, std::move(content), GIT_FILTER_TO_WORKTREE);
        writeFile(draft, content, state.mode == kModeExecutable);
      } else if (hasLinks_) {
        fs::create_symlink(content, draft);
      } else {
        writeFile(draft, content, false);
      }
    }
    for (const auto& [path, state] : changes) {
      if (hasFile(path)) journal.move(root_ + path, journal.newName());
    }
    for (const auto& [path, draft] : prepared) {
      for (size_t end = path.find('/'); end != std::string::npos; end = path.find('/', end + 1)) {
        const std::string folder = path.substr(0, end);
        const uint32_t mode = workdirMode(repo_, folder);
        if (mode == 0) journal.makeFolder(root_ + folder);
        if (mode != 0 && mode != kModeTree) failToApply(path, "'" + folder + "' is in the way");
      }
      if (workdirMode(repo_, path) != 0) {
        if (hasFile(path) || !filesBelow(path).empty()) failToApply(path, "it is in the way");
        journal.move(root_ + path, journal.newName());
      }
      journal.move(draft, root_ + path);
    }
    then();
    journal.keep();
  } catch (const fs::filesystem_error& error) {
    fail(Code::Error, Category::Os, std::string("cannot write the work tree: ") + error.what());
  }
  for (const auto& [path, state] : changes) {
    if (state.mode != 0) continue;
    // Only empty folders can be removed.
    for (size_t end = path.size(); end != std::string::npos; end = path.rfind('/', end - 1)) {
      const std::string folder = path.substr(0, end);
      if (modeAt(folder) == kModeTree && !platform::removePath(root_ + folder)) break;
    }
  }
}

}  // namespace craggy
