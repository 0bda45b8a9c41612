// Purges all history, and moves every reference, with its reflog, in one transaction.
#include "forge/history/purge.h"
#include "forge/writing/branch_write.h"
#include "format/lines.h"
#include "odb/object_store.h"
#include "odb/promises.h"
#include "odb/sweep_gate.h"
#include "pack/reporting.h"
#include "refs/ref_updates.h"
#include "refs/worktree_heads.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

constexpr int kMostRewriteRounds = 20;

struct Rewrite final : Resource {
  Rewrite(Repo& repo, PurgeRequest asked)
      : request(std::move(asked)),
        objectsDir(ObjectStore::of(repo).objectsDirs().front()),
        purge(std::make_unique<Purge>(repo, request)) {
    const auto hold = holdOffSweeps(objectsDir);
    lastSweep = sweepMark(objectsDir);
  }
  size_t nativeSize() const override { return purge->memory(); }

  /** Nothing names the new objects yet, so a prune may have taken any of them. */
  void startOverIfSwept(Repo& repo) {
    const std::string sweep = sweepMark(objectsDir);
    if (sweep != lastSweep) purge = std::make_unique<Purge>(repo, request);
    lastSweep = sweep;
  }

  const PurgeRequest request;
  const std::string objectsDir;
  std::unique_ptr<Purge> purge;
  std::string lastSweep;
};

struct LoggedRef {
  Ref ref;
  std::vector<LogEntry> log;
};

/** Another work tree's detached HEAD cannot move, and would keep the old history. */
void checkDetachedHeads(Crew& crew, Purge& purge) {
  Repo& repo = crew.repo;
  if (repo.settings().ns) return;
  for (const std::string& gitDir : gitDirsOf(repo)) {
    if (gitDir == repo.gitDir() || !platform::stampOf(gitDir + "HEAD").exists()) continue;
    const auto head = openRefStore(locationAt(repo, gitDir))->read("HEAD").value_or(Ref{}).oid;
    if (!head) continue;
    purge.rewrite(crew, {*head});
    if (purge.resultOf(*head) == head) continue;
    fail(Code::Invalid, Category::Reference,
         "cannot rewrite " + hex(*head) + ": it is checked out in the work tree of '" + gitDir +
             "'");
  }
}

/** As they are now, once all that they and their logs name has been rewritten. */
std::vector<LoggedRef> rewriteAll(Crew& crew, Purge& purge) {
  Repo& repo = crew.repo;
  std::vector<Ref> all = listReferences(repo, std::nullopt);
  if (auto head = findReference(repo, "HEAD")) all.push_back(std::move(*head));
  std::vector<LoggedRef> refs;
  std::vector<Oid> tips;
  for (Ref& ref : all) {
    checkCancelled();
    if (ref.oid) tips.push_back(*ref.oid);
    std::vector<LogEntry> log = readLog(repo, ref.name);
    for (const LogEntry& entry : log) {
      for (const Oid& oid : {entry.from, entry.to}) {
        if (!isZero(oid) && findHeader(repo, oid)) tips.push_back(oid);
      }
    }
    refs.push_back({std::move(ref), std::move(log)});
  }
  purge.rewrite(crew, tips);
  return refs;
}

/** A replace ref is named after the object that it stands in for. */
std::string nameAfterPurge(const Purge& purge, const std::string& name) {
  std::string_view rest = name;
  const auto replaced = takePrefix(rest, "refs/replace/") ? parseOid(rest) : std::nullopt;
  return replaced ? "refs/replace/" + hex(purge.resultOf(*replaced).value_or(*replaced)) : name;
}

void planRewrite(Repo& repo, const Purge& purge, const LoggedRef& logged,
                 std::vector<RefUpdate>& updates) {
  const auto& [ref, oldLog] = logged;
  std::vector<LogEntry> log = oldLog;
  for (LogEntry& entry : log) {
    for (Oid* oid : {&entry.from, &entry.to})
      *oid = purge.resultOf(*oid).value_or(zeroOid(oid->format));
    entry.message = purge.withTextReplaced(entry.message);
    std::ranges::replace(entry.message, '\n', ' ');
  }
  const std::optional<Oid> target = ref.oid ? purge.resultOf(*ref.oid) : std::nullopt;
  const std::string name = nameAfterPurge(purge, ref.name);
  const bool moves = !ref.symbolicTarget && target != ref.oid;
  if (!moves && log == oldLog && name == ref.name) return;
  if (moves) checkNotCheckedOut(repo, ref.name);
  RefUpdate update{.name = name, .symbolicTarget = ref.symbolicTarget};
  if (!ref.symbolicTarget) {
    update.target = target;
    update.expected = name == ref.name ? ref.oid : Oid{};
  }
  if (!update.deletes()) update.wholeLog = std::move(log);
  if (name != ref.name) updates.push_back({.name = ref.name, .expected = ref.oid});
  updates.push_back(std::move(update));
}

std::unique_ptr<Rewrite> rewriteStart(Repo& repo, PurgeRequest request,
                                      Reporter<PackProgress> reporter) {
  if (hasPromisorPacks(repo) || platform::stampOf(repo.location().shallowFile()).exists())
    fail(Code::Unsupported, Category::Repository,
         "a shallow or partial clone cannot rewrite history: it lacks a part");
  auto rewrite = std::make_unique<Rewrite>(repo, std::move(request));
  Crew crew(repo, 0, reportingTo(reporter));
  rewriteAll(crew, *rewrite->purge);
  reporter.flush();
  return rewrite;
}

/** Takes in what has been written since the start. Gives the old and new id of each commit. */
Bytes rewriteLand(Repo& repo, Rewrite& rewrite) {
  Crew crew(repo, 0, [](const PackProgress&) {});
  rewrite.startOverIfSwept(repo);
  for (int round = 1;; round++) {
    std::vector<RefUpdate> updates;
    for (const LoggedRef& logged : rewriteAll(crew, *rewrite.purge))
      planRewrite(repo, *rewrite.purge, logged, updates);
    checkDetachedHeads(crew, *rewrite.purge);
    try {
      updateReferences(repo, updates);
      break;
    } catch (const Error& error) {
      if (error.code != Code::Modified || round == kMostRewriteRounds) throw;
    }
  }
  std::string ids;
  for (const auto& [from, to] : rewrite.purge->commits())
    ids.append(rawOid(from)).append(rawOid(to));
  return Bytes(std::move(ids));
}

}  // namespace

void registerRewriting(Exports& exports) {
  exports.longRead("rewriteStart", rewriteStart);
  exports.ordered("rewriteLand", rewriteLand, OnCache::asksAgain);
}

}  // namespace craggy
