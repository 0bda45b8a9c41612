// Writing references and tags, and reading reflogs.
#include "config/config.h"
#include "format/commit_format.h"
#include "format/lines.h"
#include "odb/promises.h"
#include "odb/short_ids.h"
#include "refs/dates.h"
#include "refs/given_names.h"
#include "refs/ref_updates.h"
#include "refs/revisions.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

struct RefRequest {
  std::string name;
  /** A revision, unless `symbolic`. */
  std::string target;
  bool symbolic = false;
  bool force = false;
  bool mustExist = false;
  std::optional<std::string> message;
  std::optional<Identity> who;

  void describe(auto& field) {
    field("name", name);
    field("target", target);
    field("symbolic", symbolic);
    field("force", force);
    field("mustExist", mustExist);
    field("message", message);
    field("who", who);
  }
};

Ref referenceWrite(Repo& repo, const RefRequest& request) {
  if (request.mustExist) readReference(repo, request.name);
  RefUpdate update{.name = request.name,
                   .overwrite = request.force,
                   .message = request.message,
                   .who = request.who};
  if (request.symbolic) {
    update.symbolicTarget = request.target;
    // Without a message it would not be logged.
    update.message = request.message.value_or("");
    updateReference(repo, update);
    return {request.name, findReference(repo, request.target).value_or(Ref{}).oid, request.target};
  }
  update.target = resolveRevision(repo, request.target);
  updateReference(repo, update);
  return {request.name, update.target};
}

/** All zeros stand for absence, in `from` and in `to`. */
struct RefChange {
  std::string name;
  std::optional<Oid> from;
  std::string to;

  void describe(auto& field) {
    field("name", name);
    field("from", from);
    field("to", to);
  }
};

void referenceTransaction(Repo& repo, const std::vector<RefChange>& changes,
                          const std::optional<std::string>& message, const Identity& who) {
  std::vector<RefUpdate> updates;
  for (const RefChange& change : changes) {
    checkCancelled();
    if (!canHaveReference(repo, change.name)) checkReferenceName(change.name);
    RefUpdate update{.name = followReference(repo, change.name).name,
                     .expected = change.from,
                     .message = message,
                     .who = who,
                     .isThroughHead = change.name == "HEAD"};
    if (parseOid(change.to) != Oid{}) update.target = resolveRevision(repo, change.to);
    updates.push_back(std::move(update));
  }
  updateReferences(repo, updates);
}

void referenceDelete(Repo& repo, const std::string& name) {
  readReference(repo, name);
  updateReference(repo, {.name = name});
}

Ref referenceRename(Repo& repo, const std::string& from, const std::string& to, bool force,
                    const std::optional<std::string>& message, const Identity& who) {
  renameReference(repo, from, to, force, message, who);
  return readReference(repo, to);
}

/** As git switch does to HEAD: on a branch, born or not, and detached for any other reference. */
void setHead(Repo& repo, const std::string& name, const Identity& who) {
  checkReferenceName(name);
  const Ref head = readReference(repo, "HEAD");
  const auto shortName = [](const std::string& full) {
    return full.starts_with("refs/heads/") ? full.substr(11) : full;
  };
  const std::string from = head.symbolicTarget ? shortName(*head.symbolicTarget) : hex(*head.oid);
  RefUpdate update{.name = "HEAD", .who = who};
  update.message = "checkout: moving from " + from + " to " + shortName(name);
  if (name.starts_with("refs/heads/")) {
    update.symbolicTarget = name;
  } else {
    update.target = resolveCommit(repo, name);
  }
  updateReference(repo, update);
}

struct TagRequest {
  std::string name;
  std::string target;
  bool force = false;
  std::optional<std::string> message;
  Identity tagger;
  /** Does nothing if tag.gpgSign is on, so that the caller can sign. */
  bool unlessSigned = false;
  /** `target` is this tag's own annotation, which the caller has signed. */
  bool isSigned = false;

  bool needsSigning(Repo& repo) const {
    return unlessSigned && configBool(repo, "tag.gpgsign") == true;
  }

  void describe(auto& field) {
    field("unlessSigned", unlessSigned);
    field("isSigned", isSigned);
    field("name", name);
    field("target", target);
    field("force", force);
    field("message", message);
    field("tagger", tagger);
  }
};

Object writeAnnotation(Repo& repo, const TagRequest& request) {
  checkReferenceName("refs/tags/" + request.name);
  const Oid target = resolveRevision(repo, request.target);
  const Bytes data("object " + hex(target) + "\ntype " + nameOf(typeToPointTo(repo, target)) +
                   "\ntag " + request.name + "\ntagger " + formatIdentity(repo, request.tagger) +
                   "\n\n" + request.message.value_or(""));
  return {writeObject(repo, ObjectType::Tag, data.view()), ObjectType::Tag, data};
}

std::optional<Object> tagAnnotationCreate(Repo& repo, const TagRequest& request) {
  if (request.needsSigning(repo)) return std::nullopt;
  return writeAnnotation(repo, request);
}

/** For the reflog of a tag on this object. */
std::string taggingMessage(Repo& repo, const Oid& oid) {
  const ObjectType type = typeToPointTo(repo, oid);
  std::string what =
      std::string(type == ObjectType::Tag ? "other " : "") + nameOf(type) + " object";
  if (type == ObjectType::Commit) {
    const Object commit = readObject(repo, oid);
    std::string_view message = commit.data.view();
    while (takeHeaderField(message)) continue;
    message = trimmed(message);
    what = std::string(takeUntil(message, '\n')) + ", " +
           formatDay(static_cast<int64_t>(parseCommit(commit).date));
  }
  return reflogAction("tag: tagging " + abbreviate(repo, oid)) + " (" + what + ")";
}

std::optional<Ref> tagCreate(Repo& repo, const TagRequest& request) {
  if (request.name.starts_with('-') || request.name == "HEAD") {
    fail(Code::InvalidSpec, Category::Tag, "'" + request.name + "' is not a valid tag name");
  }
  if (request.needsSigning(repo) ||
      (request.unlessSigned && configBool(repo, "tag.forceSignAnnotated") == true)) {
    return std::nullopt;
  }
  RefUpdate update{
      .name = "refs/tags/" + request.name, .overwrite = request.force, .who = request.tagger};
  update.target =
      request.message ? writeAnnotation(repo, request).oid : resolveRevision(repo, request.target);
  if (logsAllReferences(repo) || hasLog(repo, update.name)) {
    const bool isAnnotated = request.message || request.isSigned;
    update.message = taggingMessage(
        repo, isAnnotated ? taggedObject(readObject(repo, *update.target)) : *update.target);
  }
  updateReference(repo, update);
  return Ref{update.name, update.target};
}

/** A line each, oldest first. A NUL ends each of its fields. */
Bytes referenceLog(Repo& repo, const std::string& name) {
  std::string text;
  const auto add = [&](std::string_view field) {
    // Only a reftable can hold these within a field.
    for (const char byte : field) text += byte == '\n' || byte == '\0' ? ' ' : byte;
    text += '\0';
  };
  for (const LogEntry& entry : readLog(repo, name)) {
    const Identity who = parseIdentity(entry.who);
    add(hex(entry.from));
    add(hex(entry.to));
    add(who.name.value_or(""));
    add(who.email.value_or(""));
    add(std::to_string(who.seconds));
    add(std::to_string(who.offsetMinutes));
    add(entry.message);
    text += '\n';
  }
  return Bytes(std::move(text));
}

}  // namespace

void registerRefOperations(Exports& exports) {
  exports.ordered("referenceWrite", kGiven<referenceWrite>);
  exports.ordered("referenceTransaction", kGiven<referenceTransaction>);
  exports.ordered("referenceDelete", kGiven<referenceDelete>);
  exports.ordered("referenceRename", kGiven<referenceRename>, OnCache::readsBack);
  exports.ordered("setHead", kGiven<setHead>);
  exports.ordered("tagCreate", kGiven<tagCreate>);
  exports.ordered("tagAnnotationCreate", kGiven<tagAnnotationCreate>, OnCache::makesObject);
  exports.read("referenceHasLog", kGiven<hasLog>);
  exports.read("referenceLog", kGiven<referenceLog>);
}

}  // namespace craggy
