#include "commands/commits.h"

#include <algorithm>

#include "config/config.h"
#include "filters/encodings.h"
#include "format/commit_format.h"
#include "format/lines.h"
#include "odb/promises.h"
#include "platform/text.h"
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
  /** That of the amended commit. Empty for UTF-8. */
  std::string encoding;
};

/** From the stored commit, so that amending at a shallow boundary does not cut history off. */
CommitParts partsToAmend(Repo& repo, const Oid& oid, bool keepsEncoding) {
  const Object commit = readStored(repo, oid);
  const CommitLinks links = parseCommit(commit);
  CommitParts parts{links.tree, links.parents};
  std::string_view rest = links.rest;
  while (const auto field = takeHeaderField(rest)) {
    const bool isOutdated =
        field->name.starts_with("gpgsig") || (field->name == "encoding" && !keepsEncoding);
    if (field->name == "encoding") parts.encoding = encodingNamed(std::string(field->value));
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

/** Puts the names and the message in i18n.commitEncoding. */
void recodeParts(CommitParts& parts, const CommitRequest& request, const std::string& setting) {
  const auto recode = [&](std::string& text, bool isNew) {
    const std::string from = isNew || parts.encoding.empty() ? "UTF-8" : parts.encoding;
    const auto plain = platform::recode(text, from, "UTF-8");
    // As git assumes of all, bytes that are no UTF-8 are in that encoding already.
    if (!plain) return;
    auto recoded = platform::recode(*plain, "UTF-8", encodingNamed(setting));
    if (!recoded) {
      fail(Code::Invalid, Category::Config,
           "i18n.commitEncoding is '" + setting + "', in which the commit cannot be written");
    }
    text = std::move(*recoded);
  };
  recode(parts.author, request.author || request.authorLine);
  recode(parts.committer, request.committer.has_value());
  recode(parts.message, request.message.has_value());
  parts.otherHeaders.insert(0, "encoding " + setting + "\n");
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
  update.isThroughHead = ref == "HEAD";
  updateReference(repo, update);
  return commit.oid;
}

}  // namespace

std::string formatCommit(Repo& repo, const CommitRequest& request) {
  CommitParts parts;
  const std::string encoding = configString(repo, "i18n.commitEncoding").value_or("");
  const bool recodes = !encodingNamed(encoding).empty();
  if (request.amends) parts = partsToAmend(repo, *request.amends, !request.message && !recodes);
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
  if (request.authorLine) parts.author = *request.authorLine;
  if (request.committer) parts.committer = formatIdentity(repo, *request.committer);
  if (request.message) parts.message = *request.message;
  if (recodes) recodeParts(parts, request, encoding);
  return formatLinks(parts.tree, parts.parents) + "author " + parts.author + "\ncommitter " +
         parts.committer + "\n" + parts.otherHeaders + "\n" + parts.message;
}

void registerCommits(Exports& exports) {
  exports.ordered("createCommit", createCommit, OnCache::makesObject);
  exports.ordered("findIdentity", findIdentity, OnCache::asItIs);
  exports.ordered("commitToString", formatCommit);
}

}  // namespace craggy
