// The files that TypeScript writes in a git directory. Here they obey core.sharedRepository.
#include <string>

#include "platform/folder.h"
#include "platform/lock_file.h"
#include "platform/sharing.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

/** False, with nothing changed, if the name is taken. */
bool createGitFile(Repo& /*repo*/, const std::string& path, const Bytes& content) {
  auto file = platform::File::open(path, platform::File::Mode::createNew);
  if (file) file->write(content.view());
  return file.has_value();
}

/** For files that any process may write at any time, with no lock. */
void overwriteGitFile(Repo& repo, const std::string& path, const Bytes& content) {
  // git does not share FETCH_HEAD or COMMIT_EDITMSG, so another member's cannot be opened.
  do {
    if (platform::stampOf(path).isDirectory) {
      fail(Code::Error, Category::Os, "cannot write '" + path + "': it is a folder");
    }
    checkCancelled();
    platform::removeFile(path);
  } while (!createGitFile(repo, path, content));
}

void replaceGitFile(Repo& /*repo*/, const std::string& path, const Bytes& content) {
  replaceFile(path, content.view());
}

/** Unlike Node, it can remove a mapped pack on Windows, whose folder then stays. */
void removeGitFiles(Repo& repo, const std::string& path) {
  if (platform::kindAt(path) != platform::Kind::folder) return platform::removeFile(path);
  for (const std::string& name : platform::listDirectory(path))
    removeGitFiles(repo, path + '/' + name);
  platform::removeFolder(path);
}

/** With the folders above it. False if the name is taken. */
bool createGitFolder(Repo& /*repo*/, const std::string& path) {
  const auto sharing = platform::sharingAt(path);
  platform::makeParents(path);
  const bool isMade = platform::makeFolder(path, 0777);
  if (isMade && sharing) platform::share(path, *sharing);
  return isMade;
}

}  // namespace

void registerGitFiles(Exports& exports) {
  exports.read("gitFileCreate", createGitFile, OnCache::asItIs);
  exports.read("gitFileOverwrite", overwriteGitFile, OnCache::asItIs);
  exports.read("gitFileReplace", replaceGitFile, OnCache::asItIs);
  exports.read("gitFilesRemove", removeGitFiles, OnCache::asItIs);
  exports.read("gitFolderCreate", createGitFolder, OnCache::asItIs);
}

}  // namespace craggy
