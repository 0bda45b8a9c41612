#include "git/ref_files.h"

#include <algorithm>

#include "git/lines.h"
#include "git/ref_namespace.h"
#include "runtime/cancel.h"
#include "runtime/error.h"
#include "runtime/oid.h"
#include "runtime/platform.h"

namespace craggy {
namespace {

std::string storedName(Repo& repo, const std::string& name) {
  const bool isWrapped = repo.settings().ns && (name == "HEAD" || name.starts_with("refs/"));
  return isWrapped ? namespacePrefix(*repo.settings().ns) + name : name;
}

std::string logPath(Repo& repo, const std::string& stored) {
  const char* gitDir =
      stored == "HEAD" ? git_repository_path(repo) : git_repository_commondir(repo);
  return std::string(gitDir) + "logs/" + stored;
}

bool isFile(const std::string& path) {
  const platform::FileStamp stamp = platform::stampOf(path);
  return stamp.exists() && !stamp.isDirectory;
}

void removeFile(const std::string& path) {
  if (!platform::removePath(path) && isFile(path)) failSystem("remove '" + path + "'");
}

/** As in git, `refs/heads` and its like stay. */
void pruneAbove(const std::string& root, std::string name) {
  while (std::count(name.begin(), name.end(), '/') > 2) {
    name.resize(name.rfind('/'));
    // The final slash spares a reference that has just taken the folder's name.
    if (!platform::removePath(root + name + "/")) return;
  }
}

void removeEmptyFolders(const std::string& path) {
  if (!platform::stampOf(path).isDirectory) return;
  for (const std::string& name : platform::listDirectory(path)) {
    removeEmptyFolders(path + "/" + name);
  }
  platform::removePath(path + "/");
}

void addFilesBelow(const std::string& root, const std::string& folder,
                   std::vector<std::string>& names) {
  checkCancelled();
  for (const std::string& entry : platform::listDirectory(root + folder)) {
    const std::string name = folder + entry;
    if (platform::stampOf(root + name).isDirectory) {
      addFilesBelow(root, name + "/", names);
    } else {
      names.push_back(name);
    }
  }
}

void removePacked(const LockFile& packed, const std::string& stored) {
  std::string text = packed.read();
  const std::string ending = " " + stored + "\n";
  const size_t space = text.find(ending, kOidHexSize);
  if (space == std::string::npos) return;
  size_t end = space + ending.size();
  // An annotated tag has a second line, with the id that it peels to.
  if (text[end] == '^') end = std::min(text.find('\n', end), text.size() - 1) + 1;
  const size_t start = space - kOidHexSize;
  packed.write(text.erase(start, end - start));
}

}  // namespace

std::vector<std::string> listLooseNames(Repo& repo, const std::string& folder) {
  const std::string prefix = namespacePrefix(repo.settings().ns.value_or(""));
  const std::string common = git_repository_commondir(repo);
  const std::string own = git_repository_path(repo);
  std::vector<std::string> names;
  addFilesBelow(common + prefix, folder, names);
  if (own != common) addFilesBelow(own + prefix, folder, names);
  return names;
}

std::vector<std::pair<std::string, Oid>> listPacked(Repo& repo, const std::string& prefix) {
  const std::string path = std::string(git_repository_commondir(repo)) + "packed-refs";
  const std::string text = platform::readFile(path).value_or("");
  const std::string stored = storedName(repo, prefix);
  std::vector<std::pair<std::string, Oid>> refs;
  for (std::string_view rest = text; !rest.empty();) {
    const std::string_view line = takeLine(rest);
    if (line.starts_with('#') || line.starts_with('^')) continue;
    const bool isWhole = line.size() > kOidHexSize && line[kOidHexSize] == ' ';
    std::string_view name = isWhole ? line.substr(kOidHexSize + 1) : "";
    if (isWhole && !takePrefix(name, stored)) continue;
    const auto oid = isWhole ? parseOid(line.substr(0, kOidHexSize)) : std::nullopt;
    if (!oid) fail(GIT_ERROR, GIT_ERROR_REFERENCE, "'" + path + "' is corrupt");
    refs.emplace_back(prefix + std::string(name), *oid);
  }
  return refs;
}

LockFile lockPackedReferences(Repo& repo) {
  return LockFile(std::string(git_repository_commondir(repo)) + "packed-refs");
}

void deleteReferenceFiles(Repo& repo, const std::string& name) {
  const std::string stored = storedName(repo, name);
  const std::string common = git_repository_commondir(repo);
  const std::string own = git_repository_path(repo) + stored;
  // Held to the end, or git could pack the loose file just before it goes.
  const LockFile packed = lockPackedReferences(repo);
  removePacked(packed, stored);
  // The lock is beside the file, whether that is one work tree's or shared by all.
  removeFile(isFile(own + ".lock") ? own : common + stored);
  removeFile(logPath(repo, stored));
}

void pruneReferenceFolders(Repo& repo, const std::string& name) {
  const std::string common = git_repository_commondir(repo);
  pruneAbove(common, storedName(repo, name));
  pruneAbove(common + "logs/", storedName(repo, name));
}

bool moveReflog(Repo& repo, const std::string& from, const std::string& to) {
  const std::string source = logPath(repo, storedName(repo, from));
  const std::string target = logPath(repo, storedName(repo, to));
  if (!isFile(source)) return false;
  removeEmptyFolders(target);
  platform::makeParents(target);
  platform::renameFile(source, target);
  return true;
}

void appendToReflog(Repo& repo, const std::string& name, std::string_view line) {
  const std::string path = logPath(repo, storedName(repo, name));
  if (auto log = platform::File::open(path, platform::File::Mode::append)) log->write(line);
}

}  // namespace craggy
