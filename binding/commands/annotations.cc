// Text about an object. A note is a blob in a tree, named after the object; a tag can be signed.

#include "config/config.h"
#include "format/file_traits.h"
#include "format/tree_format.h"
#include "odb/needs.h"
#include "refs/given_names.h"
#include "refs/notes.h"
#include "refs/ref_updates.h"
#include "refs/revisions.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

/** How often a change is made again when another program moves the reference first. */
constexpr int kMostAttempts = 20;

std::string notesRef(Repo& repo, const std::optional<std::string>& given) {
  std::string name =
      given ? *given : configString(repo, "core.notesRef").value_or("refs/notes/commits");
  checkReferenceName(name);
  return name;
}

std::optional<Object> noteRead(Repo& repo, const std::optional<std::string>& ref,
                               const Oid& target) {
  const auto note = findNote(repo, followReference(repo, notesRef(repo, ref)).oid, target);
  if (!note) return std::nullopt;
  return readObject(repo, *note, ObjectType::Blob);
}

void appendNotes(Repo& repo, const Object& tree, const std::string& prefix, std::string& records) {
  TreeReader reader(tree);
  for (TreeEntry entry; reader.next(entry);) {
    checkCancelled();
    const std::string name = prefix + std::string(entry.name);
    if (entry.isTree() && entry.name.size() == kFanOutDigits &&
        name.size() < 2 * entry.oid.size()) {
      appendNotes(repo, readObject(repo, entry.oid, ObjectType::Tree), name, records);
    } else if (const auto target = parseOid(name, entry.oid.format);
               target && isRegularFile(entry.mode)) {
      records.append(rawOid(entry.oid)).append(rawOid(*target));
      records += findHeader(repo, *target) ? '\1' : '\0';
    }
  }
}

/** For each note: its id, its target's id, and a byte that says whether the target is here. */
Bytes noteList(Repo& repo, const std::optional<std::string>& ref) {
  std::string records;
  const auto tree = notesTree(repo, followReference(repo, notesRef(repo, ref)).oid);
  if (tree) withTreesOf(repo, {tree->oid}, [&] { appendNotes(repo, *tree, "", records); });
  return Bytes(std::move(records));
}

struct NoteChange {
  std::optional<std::string> ref;
  Oid target{};
  /** Nothing removes the note. */
  std::optional<std::string> message;
  bool force = false;
  Identity author;
  Identity committer;

  void describe(auto& field) {
    field("ref", ref);
    field("target", target);
    field("message", message);
    field("force", force);
    field("author", author);
    field("committer", committer);
  }
};

std::optional<Oid> changeOnce(Repo& repo, const NoteChange& change) {
  const ResolvedRef tip = followReference(repo, notesRef(repo, change.ref));
  const std::optional<Oid> note = findNote(repo, tip.oid, change.target);
  if (!note && !change.message) return std::nullopt;
  if (note && change.message && !change.force) {
    fail(Code::Exists, Category::Repository,
         hex(change.target) + " has a note in " + tip.name + ": pass force to replace it");
  }
  std::optional<Oid> written;
  if (change.message) written = writeObject(repo, ObjectType::Blob, *change.message);
  const Oid tree = treeWithNote(repo, tip.oid, change.target, written);
  const char* message =
      change.message ? "Notes added by 'git notes add'" : "Notes removed by 'git notes remove'";
  recordNotes(repo, tip, tree, message, change.author, change.committer);
  return written ? written : note;
}

/** Gives the note that was written or removed. */
std::optional<Oid> noteChange(Repo& repo, const NoteChange& change) {
  for (int attempt = 1;; attempt++) {
    try {
      return changeOnce(repo, change);
    } catch (const Error& error) {
      if (error.code != Code::Modified || attempt == kMostAttempts) throw;
    }
  }
}

/** What a tag's signature covers. */
Bytes tagPayload(Repo& repo, std::string name, std::string revision, const Identity& tagger,
                 const std::string& message) {
  precomposeName(repo, name);
  precomposeName(repo, revision);
  checkReferenceName("refs/tags/" + name);
  const Oid target = resolveRevision(repo, revision);
  const char* type = nameOf(readHeader(repo, target).type);
  return Bytes("object " + hex(target) + "\ntype " + type + "\ntag " + name + "\ntagger " +
               formatIdentity(repo, tagger) + "\n\n" + message);
}

}  // namespace

void registerAnnotations(Exports& exports) {
  exports.ordered("notesRef", notesRef);
  exports.read("noteRead", noteRead);
  exports.longRead("noteList", noteList);
  exports.ordered("noteChange", noteChange);
  exports.ordered("tagPayload", tagPayload);
}

}  // namespace craggy
