#include "refs/notes.h"

#include "config/config.h"
#include "format/file_traits.h"
#include "format/tree_format.h"
#include "libgit2/helpers.h"
#include "odb/objects.h"
#include "refs/ref_updates.h"

namespace craggy {

std::optional<Object> notesTree(Repo& repo, const std::optional<Oid>& tip) {
  if (!tip) return std::nullopt;
  return peel(repo, readObject(repo, *tip), ObjectType::Tree);
}

std::optional<Oid> findNote(Repo& repo, const std::optional<Oid>& tip, const Oid& target) {
  std::optional<Object> tree = notesTree(repo, tip);
  for (std::string rest = hex(target); tree && !rest.empty(); rest.erase(0, kFanOutDigits)) {
    if (const auto note = findEntry(*tree, rest); note && isRegularFile(note->mode))
      return note->oid;
    const auto folder = findEntry(*tree, rest.substr(0, kFanOutDigits));
    if (!folder || !folder->isTree()) break;
    tree = readObject(repo, folder->oid, ObjectType::Tree);
  }
  return std::nullopt;
}

std::vector<std::string> notesToRewrite(Repo& repo, const std::string& command) {
  std::vector<std::string> names;
  if (configBool(repo, "notes.rewrite." + command) == false) return names;
  for (const ConfigEntry* pattern : configOf(repo).all("notes.rewriteRef")) {
    if (!pattern->value || !pattern->value->starts_with("refs/notes/")) continue;
    for (Ref& ref : listReferences(repo, pattern->value)) names.push_back(std::move(ref.name));
  }
  return names;
}

void copyNotes(Repo& repo, const std::string& ref,
               const std::vector<std::pair<Oid, Oid>>& rewritten, const Identity& who) {
  const ResolvedRef start = followReference(repo, ref);
  std::optional<Oid> tip = start.oid;
  for (const auto& [from, to] : rewritten) {
    const auto note = findNote(repo, tip, from);
    if (!note || note == findNote(repo, tip, to)) continue;
    const std::string text(readObject(repo, *note, ObjectType::Blob).data.view());
    const std::string identity = formatIdentity(repo, who);
    tip = commitNote(repo, tip, to, text, identity, identity).commit;
  }
  if (tip == start.oid) return;
  updateReference(repo, {.name = start.name,
                         .target = tip,
                         .expected = start.oid,
                         .message = "notes: Notes added by 'git notes copy'",
                         .who = who});
}

}  // namespace craggy
