// A path's attributes, and whether it is ignored, from the files that git would read.
#include "format/file_traits.h"
#include "index/index.h"
#include "paths/ignore_rules.h"
#include "paths/path_attributes.h"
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
  const char* workdir = git_repository_workdir(repo);
  const bool isFolder = endsWithSlash || (workdir && whatIsAt(workdir + path) == OnDisk::folder);
  const auto leftOut = [&](const std::string& file) {
    return workdir ? readFromIndex(repo, file, true) : std::nullopt;
  };
  return IgnoreRules(repo, workTreeRules(repo, leftOut)).ignores(path, isFolder);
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
  const RuleReader fromFile = workTreeRules(repo);
  const RuleReader byPriority = [&](const std::string& file) -> std::optional<std::string> {
    for (const std::string& place : options.priority) {
      auto text = place == "file" ? fromFile(file) : readFromIndex(repo, file, false);
      if (text) return text;
    }
    return std::nullopt;
  };
  PathAttributes rules(
      repo, options.source ? treeRules(repo, resolveTree(repo, *options.source)) : byPriority,
      options.skipSystem);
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
