#include "paths/rule_files.h"

#include "config/config.h"
#include "config/user_files.h"
#include "config/variables.h"
#include "format/file_traits.h"
#include "odb/needs.h"
#include "odb/promises.h"
#include "odb/trees.h"
#include "platform/error.h"
#include "platform/folder.h"
#include "platform/platform.h"

namespace craggy {
namespace {

/** git ignores a larger file. */
constexpr size_t kLargestRules = 100 << 20;

std::optional<std::string> readRules(const std::string& path) {
  return platform::stampOf(path).isDirectory ? std::nullopt : platform::readFile(path);
}

std::string fromTop(Repo& repo, const std::string& path) {
  return platform::joinPath(repo.workTree().value_or(repo.gitDir()), path);
}

std::string readFromSearchPath(UserLevel level, const char* name) {
  const auto path = findUserFile(level, name);
  return path ? platform::readFile(*path).value_or("") : "";
}

}  // namespace

RuleReader workTreeRules(Repo& repo, RuleReader fallback) {
  if (const auto& root = repo.workTree()) return folderRules(*root, std::move(fallback));
  return fallback ? fallback : [](const std::string&) { return std::optional<std::string>(); };
}

RuleReader folderRules(std::string root, RuleReader fallback) {
  return [root = std::move(root), fallback = std::move(fallback)](const std::string& path) {
    const bool isFile = platform::kindAt(root + path) == platform::Kind::file;
    auto text = isFile ? platform::readFile(root + path) : std::nullopt;
    return text || !fallback ? text : fallback(path);
  };
}

RuleReader treeRules(Repo& repo, const Oid& tree, RuleReader fallback) {
  return [&repo, tree, fallback = std::move(fallback)](const std::string& path) {
    const auto read = [&] {
      const auto entry = findPath(repo, readInnerTree(repo, tree), path);
      return entry ? readStoredRules(repo, entry->oid, entry->mode) : std::nullopt;
    };
    auto text =
        foreseeing(repo, read, [&](Needs& needs) { needs.addFilesNamed(tree, baseName(path)); });
    return text || !fallback ? text : fallback(path);
  };
}

std::optional<std::string> readStoredRules(Repo& repo, const Oid& blob, uint32_t mode) {
  const auto header = isRegularFile(mode) ? findHeader(repo, blob) : std::nullopt;
  if (!header && isRegularFile(mode) && isPartialClone(repo)) failAbsent(repo, blob);
  if (!header || header->size > kLargestRules) return std::nullopt;
  return std::string(readObject(repo, blob, ObjectType::Blob).data.view());
}

std::string readSystemRules(const char* name) {
  if (givenBoolean("GIT_ATTR_NOSYSTEM") == true) return "";
  return readFromSearchPath(UserLevel::system, name);
}

std::string readUserRules(Repo& repo, const char* key, const char* name) {
  const auto path = configPath(repo, key);
  if (!path) return readFromSearchPath(UserLevel::xdg, name);
  return readRules(fromTop(repo, *path)).value_or("");
}

std::string readNamedFile(Repo& repo, const char* key, const std::string& path) {
  if (auto text = readRules(fromTop(repo, path))) return std::move(*text);
  fail(Code::NotFound, Category::Config,
       "there is no file '" + path + "', which " + key + " names");
}

std::string readInfoRules(Repo& repo, const char* name) {
  return readRules(repo.commonDir() + "info/" + name).value_or("");
}

}  // namespace craggy
