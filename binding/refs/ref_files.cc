#include "refs/ref_files.h"

#include "format/lines.h"
#include "format/oid.h"
#include "platform/error.h"
#include "platform/platform.h"
#include "refs/ref_namespace.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

bool isOwnToWorktree(std::string_view stored) {
  return !stored.starts_with("refs/") || stored.starts_with("refs/bisect/") ||
         stored.starts_with("refs/worktree/") || stored.starts_with("refs/rewritten/");
}

std::string gitDirOf(Repo& repo, const std::string& stored) {
  return isOwnToWorktree(stored) ? git_repository_path(repo) : git_repository_commondir(repo);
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

}  // namespace

std::string storedName(Repo& repo, const std::string& name) {
  const bool isWrapped = repo.settings().ns && (name == "HEAD" || name.starts_with("refs/"));
  return isWrapped ? namespacePrefix(*repo.settings().ns) + name : name;
}

std::string loosePath(Repo& repo, const std::string& name) {
  const std::string stored = storedName(repo, name);
  return gitDirOf(repo, stored) + stored;
}

std::string logPath(Repo& repo, const std::string& name) {
  const std::string stored = storedName(repo, name);
  return gitDirOf(repo, stored) + "logs/" + stored;
}

std::string packedPath(Repo& repo) {
  const std::string path = std::string(git_repository_commondir(repo)) + "packed-refs";
  return platform::realPath(path).value_or(path);
}

bool isMisplacedByLibgit2(Repo& repo, const std::string& name) {
  return (name.starts_with("refs/worktree/") || name.starts_with("refs/rewritten/")) &&
         git_repository_is_worktree(repo) != 0 && !repo.settings().ns;
}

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
    if (!oid) fail(Code::Error, Category::Reference, "'" + path + "' is corrupt");
    refs.emplace_back(prefix + std::string(name), *oid);
  }
  return refs;
}

std::string withoutPacked(std::string_view text, const std::set<std::string, std::less<>>& stored) {
  std::string kept;
  kept.reserve(text.size());
  for (bool drops = false; !text.empty();) {
    const std::string_view line = takeLine(text);
    // An annotated tag has a second line, with the id that it peels to.
    if (!line.starts_with('^')) {
      drops = line.size() > kOidHexSize && stored.contains(line.substr(kOidHexSize + 1));
    }
    if (!drops) kept.append(line).push_back('\n');
  }
  return kept;
}

}  // namespace craggy
