#include "merge/change.h"

#include "format/commit_format.h"
#include "format/file_traits.h"
#include "format/lines.h"
#include "history/tree_changes.h"
#include "odb/short_ids.h"

namespace craggy {

Oid treeOfCommit(Repo& repo, const Oid& commit) {
  return parseCommit(readObject(repo, commit, ObjectType::Commit)).tree;
}

static Oid treeBefore(Repo& repo, const Oid& commit) {
  const auto parents = parseCommit(readObject(repo, commit, ObjectType::Commit)).parents;
  return parents.empty() ? Oid{} : treeOfCommit(repo, parents[0]);
}

bool addTreesOfChanges(Repo& repo, Needs& needs, const std::vector<Oid>& commits) {
  bool areHere = true;
  for (const Oid& commit : commits) {
    areHere &= needs.addAllTrees(treeOfCommit(repo, commit));
    areHere &= needs.addAllTrees(treeBefore(repo, commit));
  }
  return areHere;
}

void addChanges(Repo& repo, Needs& needs, const std::vector<Oid>& commits,
                const std::optional<Oid>& onto) {
  if (needs.lacksTree() && onto) needs.addAllTrees(*onto);
  if (needs.lacksTree() && !addTreesOfChanges(repo, needs, commits)) return;
  const Object root = onto ? readObject(repo, *onto, ObjectType::Tree) : Object{};
  const auto addFile = [&](const FileChange& file) {
    const PathEntry there = findPath(repo, root, file.path).value_or(PathEntry());
    for (const PathEntry& entry : {file.before, file.after, there}) {
      if (entry.mode != kModeSubmodule && entry.mode != kModeTree) needs.add(entry.oid);
    }
    return false;
  };
  TreeComparer trees;
  for (const Oid& commit : commits) {
    needs.attempt([&] {
      trees.findChange(repo, treeBefore(repo, commit), treeOfCommit(repo, commit), addFile);
    });
  }
}

Change changeOf(Repo& repo, const Oid& commit, size_t mainline) {
  const Object object = readObject(repo, commit, ObjectType::Commit);
  const CommitLinks links = parseCommit(object);
  const size_t parents = links.parents.size();
  if (mainline == 0 && parents > 1) {
    fail(Code::Invalid, Category::Merge,
         hex(commit) + " is a merge, so `mainline` must say which parent to compare it with");
  }
  if (mainline > parents) {
    fail(Code::Invalid, Category::Merge,
         hex(commit) + " has no parent " + std::to_string(mainline));
  }
  Change change{.commit = commit, .after = links.tree};
  if (parents > 0)
    change.before = treeOfCommit(repo, links.parents[mainline == 0 ? 0 : mainline - 1]);
  std::string_view text = links.rest;
  while (takeHeaderField(text)) continue;
  change.message = text;
  text = trimmed(text);
  change.subject = trimmed(takeLine(text));
  return change;
}

std::string labelOf(Repo& repo, const Change& change) {
  return abbreviate(repo, change.commit) + " (" + change.subject + ")";
}

Merge pickChange(Repo& repo, const Change& change, const std::optional<Oid>& onto,
                 const MergeOptions& options) {
  const std::string label = labelOf(repo, change);
  return mergeTrees(repo, {change.before, onto, change.after},
                    {change.before ? "parent of " + label : "(empty tree)", "HEAD", label},
                    options);
}

Merge revertChange(Repo& repo, const Change& change, const std::optional<Oid>& on,
                   const MergeOptions& options) {
  const std::string label = labelOf(repo, change);
  return mergeTrees(repo, {change.after, on, change.before},
                    {label, "HEAD", change.before ? "parent of " + label : "(empty tree)"},
                    options);
}

}  // namespace craggy
