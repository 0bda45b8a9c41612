// A path's attributes, and whether it is ignored, from the files that git would read.
#include "config/config_values.h"
#include "format/file_traits.h"
#include "index/index.h"
#include "odb/trees.h"
#include "paths/attributes.h"
#include "paths/rule_files.h"
#include "paths/rule_list.h"
#include "refs/revisions.h"
#include "runtime/exports.h"
#include "worktree/work_tree.h"

namespace craggy {
namespace {

std::optional<std::string> readFromIndex(Repo& repo, const std::string& path, bool onlySparse) {
  git_index* index = indexOf(repo)->load();
  const git_index_entry* entry = git_index_get_bypath(index, path.c_str(), 0);
  if (!entry) entry = git_index_get_bypath(index, path.c_str(), GIT_INDEX_STAGE_OURS);
  if (!entry || entry->mode == kModeSubmodule) return std::nullopt;
  if (onlySparse && (entry->flags_extended & GIT_INDEX_ENTRY_SKIP_WORKTREE) == 0) return {};
  return std::string(readObject(repo, entry->id, ObjectType::Blob).data.view());
}

bool pathIgnored(Repo& repo, const std::string& path, bool endsWithSlash) {
  const bool ignoreCase = configBool(repo, "core.ignoreCase").value_or(false);
  const char* workdir = git_repository_workdir(repo);
  const bool isFolder = endsWithSlash || (workdir && whatIsAt(workdir + path) == OnDisk::folder);
  // Weakest first, each with the length of its file's folder.
  std::vector<std::pair<size_t, RuleList>> files;
  const auto addRules = [&](size_t base, const std::string& text) {
    files.emplace_back(base, RuleList(text, ignoreCase));
  };
  addRules(0, readUserRules(repo, "core.excludesFile", "ignore"));
  addRules(0, readInfoRules(repo, "exclude"));
  // From the top down, since nothing inside an ignored folder can be brought back.
  for (size_t base = 0; base < path.size();) {
    checkCancelled();
    const std::string file = path.substr(0, base) + ".gitignore";
    std::optional<std::string> text = readFromWorkTree(repo, file);
    if (!text && workdir) text = readFromIndex(repo, file, true);
    addRules(base, text.value_or(""));
    const size_t end = std::min(path.find('/', base), path.size());
    std::optional<bool> isIgnored;
    for (auto each = files.rbegin(); each != files.rend() && !isIgnored; ++each) {
      const auto part = std::string_view(path).substr(each->first, end - each->first);
      isIgnored = each->second.decide(part, end < path.size() || isFolder);
    }
    if (isIgnored == true) return true;
    base = end + 1;
  }
  return false;
}

struct AttributeOptions {
  /** "file" and "index", in the order in which to try them. */
  std::vector<std::string> priority;
  std::optional<std::string> source;
  bool skipSystem = false;

  void describe(auto& field) {
    field("priority", priority);
    field("source", source);
    field("skipSystem", skipSystem);
  }
};

std::vector<Attribute> pathAttributes(Repo& repo, const std::string& path, bool isFolder,
                                      const AttributeOptions& options) {
  std::optional<Object> tree;
  if (options.source) tree = readRevision(repo, *options.source, ObjectType::Tree);
  const auto readVersioned = [&](const std::string& file) -> std::string {
    if (tree) {
      const std::optional<PathEntry> entry = findPath(repo, *tree, file);
      const bool isFile = entry && (entry->mode == kModeFile || entry->mode == kModeExecutable);
      return isFile ? std::string(readObject(repo, entry->oid).data.view()) : "";
    }
    for (const std::string& place : options.priority) {
      auto text = place == "file" ? readFromWorkTree(repo, file) : readFromIndex(repo, file, false);
      if (text) return *text;
    }
    return {};
  };

  AttributeRules rules = unversionedAttributes(repo, options.skipSystem);
  size_t base = 0;
  do {
    checkCancelled();
    rules.push(base, readVersioned(path.substr(0, base) + ".gitattributes"));
    base = path.find('/', base) + 1;
  } while (base != 0);
  std::vector<Attribute> attributes;
  for (const auto& [name, attribute] : rules.of(path, isFolder)) {
    if (attribute->flag || attribute->value) attributes.push_back(*attribute);
  }
  return attributes;
}

}  // namespace

void registerPathRules(Exports& exports) {
  exports.ordered("pathIgnored", pathIgnored);
  exports.ordered("pathAttributes", pathAttributes);
}

}  // namespace craggy
