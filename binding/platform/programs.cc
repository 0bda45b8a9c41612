#include "platform/programs.h"

#include <algorithm>
#include <vector>

#include "platform/error.h"
#include "platform/platform.h"

namespace craggy::platform {
namespace {

bool isProgramFile(const std::string& path) {
  const FileStamp stamp = stampOf(path);
  return stamp.exists() && !stamp.isDirectory;
}

std::vector<std::string> searchedFolders(std::string list) {
  std::erase(list, '"');
  std::vector<std::string> folders;
  for (size_t start = 0, end = 0; start < list.size(); start = end + 1) {
    end = std::min(list.find(';', start), list.size());
    const std::string folder = list.substr(start, end - start);
    if (isAbsolute(folder)) folders.push_back(joinPath(normalPath(folder), ""));
  }
  return folders;
}

bool isGitForWindows(const std::string& top) {
  return isProgramFile(top + "usr/bin/sh.exe") || isProgramFile(top + "cmd/git.exe");
}

}  // namespace

std::optional<std::string> findGitForWindows(const std::string& searched) {
  for (const std::string& folder : searchedFolders(searched)) {
    if (!isProgramFile(folder + "git.exe")) continue;
    // It has one in cmd, in bin and in mingw64/bin.
    for (const char* way : {"..", "../.."}) {
      std::string top = joinPath(normalPath(folder + way), "");
      if (isGitForWindows(top)) return top;
    }
  }
  for (const std::string& top : searchedFolders(usualGitFolders())) {
    if (isGitForWindows(top)) return top;
  }
  return std::nullopt;
}

std::string withGitForWindows(const std::string& searched) {
  const auto top = findGitForWindows(searched);
  if (!top) return searched;
  std::string front;
  for (const char* name : {"ucrt64", "mingw64", "clangarm64", "mingw32", "usr"}) {
    const std::string folder = *top + name + "/bin";
    if (stampOf(folder).isDirectory) front += folder + ';';
  }
  std::ranges::replace(front, '/', '\\');
  return front + searched;
}

std::optional<std::string> findProgram(const std::string& name, const std::string& searched,
                                       const std::string& folder) {
  const bool isPath = name.find_first_of("/\\") != name.npos;
  for (const std::string& place : isPath ? std::vector{folder} : searchedFolders(searched)) {
    for (const char* ending : {".exe", ""}) {
      const std::string file = absolutePath(joinPath(place, name + ending));
      if (isProgramFile(file)) return file;
    }
  }
  return std::nullopt;
}

std::string findShell(const std::string& searched) {
  if (auto shell = findProgram("sh.exe", searched, "")) return *shell;
  fail(Code::NotFound, Category::Os,
       "cannot run a script or a command line without sh.exe: install Git for Windows");
}

}  // namespace craggy::platform
