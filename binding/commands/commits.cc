#include "commands/commits.h"

#include <algorithm>

#include "format/commit_format.h"
#include "format/lines.h"
#include "odb/promises.h"
#include "refs/ref_updates.h"
#include "refs/refs.h"
#include "refs/revisions.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

struct CommitParts {
  Oid tree{};
  std::vector<Oid> parents;
  std::string author;
  std::string committer;
  std::string otherHeaders;
  std::string message;
};

/** From the stored commit, so that amending at a shallow boundary does not cut history off. */
CommitParts partsToAmend(Repo& repo, const Oid& oid, bool keepsMessage) {
  const Object commit = readStored(repo, oid);
  const CommitLinks links = parseCommit(commit);
  CommitParts parts{links.tree, links.parents};
  std::string_view rest = links.rest;
  while (const auto field = takeHeaderField(rest)) {
    const bool isOutdated =
        field->name.starts_with("gpgsig") || (field->name == "encoding" && !keepsMessage);
    if (field->name == "author") {
      parts.author = field->value;
    } else if (field->name == "committer") {
      parts.committer = field->value;
    } else if (!isOutdated) {
      parts.otherHeaders += field->text;
    }
  }
  parts.message = rest;
  return parts;
}

std::string reflogMessage(const CommitRequest& request, const CommitLinks& links) {
  const char* kind = request.amends             ? "commit (amend): "
                     : links.parents.empty()    ? "commit (initial): "
                     : links.parents.size() > 1 ? "commit (merge): "
                                                : "commit: ";
  std::string_view message = links.rest;
  while (takeHeaderField(message)) continue;
  return kind + std::string(takeLine(message));
}

Oid createCommit(Repo& repo, const CommitRequest& request, const std::optional<std::string>& ref) {
  Object commit{zeroOid(repo.objectFormat()), ObjectType::Commit,
                Bytes(formatCommit(repo, request))};
  const CommitLinks links = parseCommit(commit);
  // The empty tree can be read without being stored, but git fsck wants it stored.
  if (isEmptyTree(links.tree)) writeObject(repo, ObjectType::Tree, "");
  typeToPointTo(repo, links.tree);
  commit.oid = writeObject(repo, commit.type, commit.data.view());
  if (!ref) return commit.oid;

  // The ref must be where this commit continues from, or commits on it would be lost.
  const ResolvedRef tip = followReference(repo, *ref);
  RefUpdate update{.name = tip.name, .target = commit.oid, .expected = Oid{}};
  if (request.amends) update.expected = request.amends;
  if (!request.amends && tip.oid && !links.parents.empty()) update.expected = links.parents[0];
  update.message = reflogMessage(request, links);
  update.who = request.committer;
  updateReference(repo, update);
  return commit.oid;
}

}  // namespace

std::string formatCommit(Repo& repo, const CommitRequest& request) {
  CommitParts parts;
  if (request.amends) parts = partsToAmend(repo, *request.amends, !request.message);
  if (request.tree) parts.tree = resolveTree(repo, *request.tree);
  if (request.parents) {
    parts.parents.clear();
    for (const std::string& parent : *request.parents) {
      const Oid oid = resolveCommit(repo, parent);
      readHeader(repo, oid);  // It may have been pruned since it was cached.
      if (std::ranges::find(parts.parents, oid) == parts.parents.end())
        parts.parents.push_back(oid);
    }
  }
  if (request.author) parts.author = formatIdentity(repo, *request.author);
  if (request.committer) parts.committer = formatIdentity(repo, *request.committer);
  if (request.message) parts.message = *request.message;
  return formatLinks(parts.tree, parts.parents) + "author " + parts.author + "\ncommitter " +
         parts.committer + "\n" + parts.otherHeaders + "\n" + parts.message;
}

void registerCommits(Exports& exports) {
  exports.ordered("createCommit", createCommit, OnCache::makesObject);
  exports.ordered("findIdentity", findIdentity, OnCache::asItIs);
  exports.ordered("commitToString", formatCommit);
}

}  // namespace craggy
