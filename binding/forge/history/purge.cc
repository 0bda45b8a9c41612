#include "forge/history/purge.h"

#include "format/lines.h"
#include "format/special_names.h"
#include "odb/object_stream.h"
#include "odb/size_limit.h"
#include "pack/checks/special_files.h"
#include "pack/upkeep/marking.h"

namespace craggy {
namespace {

constexpr size_t kSearchedPiece = 1 << 20;

/** A signature is of the old bytes, and a merged tag is a copy of one that may have changed. */
bool isSignatureHeader(std::string_view name) {
  return name == "gpgsig" || name == "gpgsig-sha256" || name == "mergetag";
}

std::string_view withoutTagSignature(std::string_view message) {
  size_t end = message.size();
  for (const char* start :
       {"\n-----BEGIN PGP SIGNATURE-----", "\n-----BEGIN PGP MESSAGE-----",
        "\n-----BEGIN SSH SIGNATURE-----", "\n-----BEGIN SIGNED MESSAGE-----"}) {
    if (const size_t at = message.rfind(start); at != message.npos) end = std::min(end, at + 1);
  }
  return message.substr(0, end);
}

}  // namespace

Purge::Purge(Repo& repo, PurgeRequest request)
    : replacements_(std::move(request.replaceText)), rules_(FsckRules::ofPushes(repo)) {
  for (const std::string& path : request.removePaths) {
    Folder* folder = &top_;
    int depth = 0;
    for (std::string_view rest = path; !rest.empty(); checkTreeDepth(++depth)) {
      folder = &folder->inside[std::string(takeUntil(rest, '/'))];
    }
    folder->isRemoved = true;
  }
  for (const Oid& oid : request.removeBlobs) {
    checkOidFormat(oid, repo.objectFormat());
    const ObjectType type = findHeader(repo, oid).value_or(ObjectHeader{ObjectType::Blob}).type;
    if (type != ObjectType::Blob)
      fail(Code::Invalid, Category::Object, hex(oid) + " is a " + nameOf(type) + ", not a blob");
    blobs_[oid] = std::nullopt;
  }
}

bool Purge::holdsText(std::string_view content) const {
  return std::ranges::any_of(replacements_, [&](const TextReplacement& replacement) {
    return content.find(replacement.from.view()) != content.npos;
  });
}

std::string Purge::withTextReplaced(std::string_view text) const {
  std::string result(text);
  for (const auto& [from, to] : replacements_) {
    std::string next;
    std::string_view rest = result;
    for (size_t at = 0; (at = rest.find(from.view())) != rest.npos;
         rest.remove_prefix(at + from.size())) {
      next.append(rest.substr(0, at)).append(to.view());
      checkSize("what replacing text gives", next.size(), kLargestRead);
    }
    result = std::move(next.append(rest));
  }
  return result;
}

bool Purge::blobHoldsText(Repo& repo, const Oid& oid) const {
  const auto stream = ObjectStream::of(repo, oid);
  if (!stream) return holdsText(readStored(repo, oid).data.view());
  size_t longest = 0;
  for (const TextReplacement& each : replacements_) longest = std::max(longest, each.from.size());
  for (std::string window; stream->remaining() > 0;) {
    checkCancelled();
    window.erase(0, window.size() - std::min(window.size(), longest));
    if (holdsText(window += stream->read(kSearchedPiece))) return true;
  }
  return false;
}

void Purge::rewriteBlobs(Crew& crew, uint32_t first) {
  std::vector<uint32_t> blobs;
  for (uint32_t at = first; at < seen_.size(); at++) {
    if (seen_[at].type == ObjectType::Blob && !blobs_.contains(seen_[at].oid)) blobs.push_back(at);
  }
  // The versions of a file in a row, which is how a pack's deltas run.
  std::stable_sort(blobs.begin(), blobs.end(), [&](uint32_t a, uint32_t b) {
    return seen_[a].hint.pathHash < seen_[b].hint.pathHash;
  });
  crew.startPhase("files", blobs.size());
  std::mutex mutex;
  crew.shareSteps(blobs.size(), [&](Repo& repo, size_t at) {
    checkCancelled();
    crew.advance(1);
    const Oid& oid = seen_[blobs[at]].oid;
    if (!blobHoldsText(repo, oid)) return;
    checkSize("the blob " + hex(oid) + ", which holds the text,", sizeOf(repo, oid), kLargestRead);
    const Oid result =
        writeObject(repo, ObjectType::Blob, withTextReplaced(readStored(repo, oid).data.view()));
    const std::lock_guard lock(mutex);
    blobs_[oid] = result;
  });
}

Oid Purge::rewriteTree(Repo& repo, const Oid& oid, Folder& folder, int depth) {
  if (&folder == &elsewhere_ && blobs_.empty()) return oid;
  if (const auto known = folder.results.find(oid); known != folder.results.end())
    return known->second;
  checkCancelled();
  checkTreeDepth(depth);
  const Object tree = readStored(repo, oid);
  std::string result;
  bool changes = false;
  TreeReader reader(tree);
  for (TreeEntry entry; reader.next(entry);) {
    const auto named = folder.inside.find(entry.name);
    Folder& inner = named == folder.inside.end() ? elsewhere_ : named->second;
    std::optional<Oid> kept = entry.oid;
    if (inner.isRemoved) {
      kept.reset();
    } else if (entry.isTree()) {
      kept = rewriteTree(repo, entry.oid, inner, depth + 1);
      if (kept != entry.oid && isEmptyTree(*kept)) kept.reset();
    } else if (const auto blob = blobs_.find(entry.oid); blob != blobs_.end()) {
      kept = blob->second;
      if (kept && isGitFile(entry.name, GitFile::modules))
        checkStoredSpecialFile(repo, *kept, SpecialFile::gitmodules, rules_);
    }
    changes = changes || kept != entry.oid;
    if (kept) appendEntry(result, {entry.name, entry.mode, *kept});
  }
  return folder.results[oid] = changes ? writeObject(repo, ObjectType::Tree, result) : oid;
}

Oid Purge::rewriteCommit(Repo& repo, const Object& commit) {
  const CommitLinks links = parseCommit(commit);
  const Oid tree = rewriteTree(repo, links.tree, top_, 0);
  std::vector<Oid> parents;
  parents.reserve(links.parents.size());
  for (const Oid& parent : links.parents) parents.push_back(results_.at(parent).value());
  std::string headers;
  bool hidesText = false;
  std::string_view message = links.rest;
  while (const auto field = takeHeaderField(message)) {
    if (!isSignatureHeader(field->name)) headers += field->text;
    hidesText = hidesText || (field->name == "mergetag" && holdsText(field->text));
  }
  const std::string text = withTextReplaced(message);
  if (tree == links.tree && parents == links.parents && text == message && !hidesText)
    return commit.oid;
  const std::string result = formatLinks(tree, parents) + headers + '\n' + text;
  return changedCommits_.emplace_back(commit.oid, writeObject(repo, ObjectType::Commit, result))
      .second;
}

void Purge::rewriteHistory(Crew& crew, const Oid& tip) {
  OidSet entered;
  for (std::vector<Oid> waiting{tip}; !waiting.empty();) {
    checkCancelled();
    const Oid oid = waiting.back();
    if (results_.contains(oid)) {
      waiting.pop_back();
      continue;
    }
    const Object commit = readStored(crew.repo, oid);
    if (commit.type != ObjectType::Commit) failMalformed({oid, ObjectType::Commit});
    const size_t count = waiting.size();
    for (const Oid& parent : parseCommit(commit).parents) {
      if (!results_.contains(parent)) waiting.push_back(parent);
    }
    if (waiting.size() == count) {
      results_[oid] = rewriteCommit(crew.repo, commit);
      crew.advance(1);
    } else if (!entered.insert(oid).second) {
      failMalformed(commit);  // Only a forged store has a commit among its own ancestors.
    }
  }
}

std::optional<Oid> Purge::rewriteAny(Crew& crew, const Oid& oid, int depth) {
  if (const auto known = results_.find(oid); known != results_.end()) return known->second;
  checkTreeDepth(depth);
  Repo& repo = crew.repo;
  const ObjectType type = readHeader(repo, oid).type;
  if (type == ObjectType::Commit) {
    rewriteHistory(crew, oid);
    return results_.at(oid);
  }
  if (type == ObjectType::Tree) return results_[oid] = rewriteTree(repo, oid, top_, 0);
  if (type == ObjectType::Blob) return results_[oid] = blobs_.contains(oid) ? blobs_[oid] : oid;

  const Object tag = readStored(repo, oid);
  const auto target = rewriteAny(crew, taggedObject(tag), depth + 1);
  if (!target) return results_[oid] = std::nullopt;
  std::string result;
  std::string_view message = tag.data.view();
  while (const auto field = takeHeaderField(message)) {
    if (field->name == "object") result += "object " + hex(*target) + '\n';
    if (field->name != "object" && !isSignatureHeader(field->name)) result += field->text;
  }
  if (target == taggedObject(tag) && !holdsText(message)) return results_[oid] = oid;
  result += '\n' + withTextReplaced(withoutTagSignature(message));
  return results_[oid] = writeObject(repo, ObjectType::Tag, result);
}

void Purge::rewrite(Crew& crew, const std::vector<Oid>& tips) {
  if (!replacements_.empty()) {
    const uint32_t first = seen_.size();
    crew.startPhase("counting");
    markReachable(crew, seen_, tips, false);
    rewriteBlobs(crew, first);
  }
  crew.startPhase("commits");
  for (const Oid& tip : tips) rewriteAny(crew, tip, 0);
}

std::optional<Oid> Purge::resultOf(const Oid& tip) const {
  const auto known = results_.find(tip);
  return known == results_.end() ? tip : known->second;
}

}  // namespace craggy
