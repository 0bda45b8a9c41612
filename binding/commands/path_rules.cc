// A path's attributes, and whether it is ignored, from the files that git would read.
#include "index/index.h"
#include "index/work_files.h"
#include "paths/ignore_rules.h"
#include "paths/path_attributes.h"
#include "refs/given_names.h"
#include "refs/revisions.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

std::vector<size_t> pathsIgnored(Repo& repo, const std::vector<std::string>& paths, bool noIndex) {
  const std::optional<std::string> root = repo.workTree();
  Entries* index = root ? &loadIndex(repo, noIndex ? Extent::cone : Extent::whole) : nullptr;
  IgnoreRules rules(repo, root ? ignoreFiles(repo, *index, *root) : workTreeRules(repo));
  std::vector<size_t> places;
  for (size_t place = 0; place < paths.size(); place++) {
    checkCancelled();
    const bool endsWithSlash = paths[place].ends_with('/');
    const std::string path = paths[place].substr(0, paths[place].size() - size_t{endsWithSlash});
    const std::string inside = path.empty() ? "" : path + '/';
    if (index && !noIndex && (!index->at(path).empty() || !index->below(inside).empty())) continue;
    // No rule for folders covers the top.
    const bool isFolder =
        endsWithSlash || (root && !path.empty() && whatIsAt(*root + path) == OnDisk::folder);
    if (rules.ignores(path, isFolder)) places.push_back(place);
  }
  return places;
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
      auto text =
          place == "file" ? fromFile(file) : stagedRules(repo, indexOf(repo)->peek(repo))(file);
      if (text) return text;
    }
    return std::nullopt;
  };
  PathAttributes rules(
      repo, options.source ? treeRules(repo, resolveTree(repo, *options.source)) : byPriority,
      options.skipSystem, options.source.has_value());
  std::vector<Attribute> attributes;
  for (const auto& [name, attribute] : rules.of(path, isFolder)) {
    if (attribute->flag || attribute->value) attributes.push_back(*attribute);
  }
  return attributes;
}

}  // namespace

void registerPathRules(Exports& exports) {
  exports.ordered("pathsIgnored", kGiven<pathsIgnored>);
  exports.ordered("pathAttributes", kGiven<pathAttributes>);
}

}  // namespace craggy
