#include "refs/notes.h"

#include <set>

#include "config/config.h"
#include "config/variables.h"
#include "format/commit_format.h"
#include "format/file_traits.h"
#include "format/glob.h"
#include "format/lines.h"
#include "format/tree_format.h"
#include "odb/objects.h"
#include "odb/trees.h"
#include "refs/ref_updates.h"

namespace craggy {
namespace {

/** The note of a commit that has one already and is handed another, by notes.rewriteMode. */
std::string combinedNote(Repo& repo, std::string own, const std::string& handed) {
  const auto given = givenVariable("GIT_NOTES_REWRITE_MODE");
  const std::string mode =
      foldCase(given ? *given : configString(repo, "notes.rewriteMode").value_or("concatenate"));
  if (mode == "overwrite") return handed;
  if (mode == "cat_sort_uniq") {
    const std::string both = own + '\n' + handed;
    std::set<std::string_view> lines;
    for (std::string_view rest = both; !rest.empty();) lines.insert(takeLine(rest));
    lines.erase("");
    std::string sorted;
    for (const std::string_view line : lines) sorted.append(line) += '\n';
    return sorted;
  }
  if (mode == "ignore" || handed.empty()) return own;
  if (own.empty()) return handed;
  if (own.ends_with('\n')) own.pop_back();
  return own + "\n\n" + handed;
}

struct NotePlace {
  std::string path;
  std::optional<Oid> note;
};

/** Where the note is, or else where it would go: in the deepest folder that fits its id. */
NotePlace placeOfNote(Repo& repo, std::optional<Object> tree, const Oid& target) {
  std::string folders;
  std::string rest = hex(target);
  while (tree) {
    if (const auto note = findEntry(*tree, rest); note && isRegularFile(note->mode))
      return {folders + rest, note->oid};
    const auto folder = findEntry(*tree, rest.substr(0, kFanOutDigits));
    if (!folder || !folder->isTree() || rest.size() == kFanOutDigits) break;
    tree = readObject(repo, folder->oid, ObjectType::Tree);
    folders.append(rest, 0, kFanOutDigits) += '/';
    rest.erase(0, kFanOutDigits);
  }
  return {folders + rest, std::nullopt};
}

}  // namespace

std::optional<Object> notesTree(Repo& repo, const std::optional<Oid>& tip) {
  if (!tip) return std::nullopt;
  return peel(repo, readObject(repo, *tip), ObjectType::Tree);
}

std::optional<Oid> findNote(Repo& repo, const std::optional<Oid>& tip, const Oid& target) {
  return placeOfNote(repo, notesTree(repo, tip), target).note;
}

Oid treeWithNote(Repo& repo, const std::optional<Oid>& tip, const Oid& target,
                 const std::optional<Oid>& note) {
  const std::optional<Object> tree = notesTree(repo, tip);
  TreeUpdate update{.path = placeOfNote(repo, tree, target).path};
  if (note) update.entry = PathEntry{*note, kModeFile};
  return updateTree(repo, tree ? std::optional(tree->oid) : std::nullopt, {update});
}

std::set<std::string> notesToRewrite(Repo& repo, const std::string& command) {
  std::set<std::string> names;
  if (configBool(repo, "notes.rewrite." + command) == false) return names;
  const auto add = [&](const std::string& pattern) {
    if (!pattern.starts_with("refs/notes/")) return;
    for (Ref& ref : listReferences(repo, pattern)) names.insert(std::move(ref.name));
  };
  if (const auto given = givenVariable("GIT_NOTES_REWRITE_REF")) {
    for (std::string_view rest = *given; !rest.empty();) add(std::string(takeUntil(rest, ':')));
    return names;
  }
  for (const ConfigEntry* entry : configOf(repo).all("notes.rewriteRef")) {
    add(entry->value.value_or(""));
  }
  return names;
}

void copyNotes(Repo& repo, const std::string& ref,
               const std::vector<std::pair<Oid, Oid>>& rewritten, const std::string& command,
               const Identity& author, const Identity& who) {
  const ResolvedRef start = followReference(repo, ref);
  std::optional<Oid> tip = start.oid;
  for (const auto& [from, to] : rewritten) {
    const auto note = findNote(repo, tip, from);
    const auto own = findNote(repo, tip, to);
    if (!note || note == own) continue;
    const auto textOf = [&](const Oid& blob) {
      return std::string(readObject(repo, blob, ObjectType::Blob).data.view());
    };
    const std::string text = own ? combinedNote(repo, textOf(*own), textOf(*note)) : textOf(*note);
    if (own && text == textOf(*own)) continue;
    tip = treeWithNote(repo, tip, to, writeObject(repo, ObjectType::Blob, text));
  }
  if (!tip || tip == start.oid) return;
  // As in git, one commit has them all.
  recordNotes(repo, start, *tip, "Notes added by 'git " + command + "'", author, who);
}

void recordNotes(Repo& repo, const ResolvedRef& start, const Oid& tree, const std::string& message,
                 const Identity& author, const Identity& committer) {
  std::vector<Oid> parents;
  if (start.oid) parents.push_back(*start.oid);
  const Oid commit =
      writeObject(repo, ObjectType::Commit,
                  formatLinks(tree, parents) + "author " + formatIdentity(repo, author) +
                      "\ncommitter " + formatIdentity(repo, committer) + "\n\n" + message + "\n");
  updateReference(repo, {.name = start.name,
                         .target = commit,
                         .expected = start.oid.value_or(Oid{}),
                         .message = "notes: " + message,
                         .who = committer});
}

}  // namespace craggy
