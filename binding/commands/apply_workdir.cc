#include "commands/apply_workdir.h"

#include <algorithm>

#include "config/config.h"
#include "diff/content.h"
#include "format/file_traits.h"
#include "platform/error.h"
#include "platform/folder.h"
#include "platform/platform.h"

namespace craggy {
namespace {

bool expectsCrlf(const ParsedFile& patch) {
  return std::ranges::any_of(patch.hunks, [](const ParsedHunk& hunk) {
    return hunk.before.find("\r\n") != std::string::npos;
  });
}

}  // namespace

WorkdirTarget::WorkdirTarget(Repo& repo)
    : repo_(repo),
      root_(workdirPath(repo, "")),
      hasLinks_(configBool(repo, "core.symlinks").value_or(!platform::kIsWindows)) {}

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
  platform::anyBelow(root_ + folder, [&](const std::string& path, platform::Kind kind) {
    if (kind != platform::Kind::folder) files.push_back(path.substr(root_.size()));
    return false;
  });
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
  Bytes content = loadContent(repo_, file);
  // A patch with CRLF, where conversion leaves none, was made from the file as it is on disk.
  if (file.isRegular() && expectsCrlf(patch) && content.view().find("\r\n") == std::string::npos)
    content = Bytes(platform::readFile(root_ + path).value_or(""));
  return {std::move(content), file.mode};
}

}  // namespace craggy
