#include "odb/grafts.h"

#include "config/config.h"
#include "config/variables.h"
#include "config/watched_files.h"
#include "format/lines.h"
#include "platform/error.h"
#include "runtime/call.h"

namespace craggy {
namespace {

struct SharedGrafts {
  std::mutex mutex;
  WatchedFiles watched;
  std::shared_ptr<const Grafts> current;
  /** The same without its replacements. */
  std::shared_ptr<const Grafts> unreplaced;
};

struct JobGrafts {
  ReplacementLister list = nullptr;
  std::shared_ptr<const Grafts> current;
};

std::string readWatched(const std::string& path, WatchedFiles& watched) {
  watched.add(path);
  return platform::readFile(path).value_or("");
}

/** Each line is a commit and then its parents. */
void addParents(std::string_view text, Grafts& grafts) {
  while (!text.empty()) {
    std::string_view line = trimmed(takeLine(text));
    const auto commit = parseOid(takeUntil(line, ' '));
    if (!commit) continue;
    std::vector<Oid> parents;
    while (const auto parent = parseOid(takeUntil(line, ' '))) parents.push_back(*parent);
    grafts.parents[*commit] = std::move(parents);
  }
}

void addReplacements(Repo& repo, WatchedFiles& watched, Grafts& grafts) {
  for (const Ref& ref : repo.local<JobGrafts>().list(repo, watched)) {
    const auto from = parseOid(std::string_view(ref.name).substr(ref.name.rfind('/') + 1));
    if (from && ref.oid) grafts.replacements.emplace(*from, *ref.oid);
  }
}

std::shared_ptr<const Grafts> load(Repo& repo) {
  const std::string gitDir = repo.commonDir();
  auto& shared = repo.owner().shared<SharedGrafts>();
  const std::lock_guard lock(shared.mutex);
  const auto& chosen = Call::current().ignoresReplacements ? shared.unreplaced : shared.current;
  if (!shared.watched.mayHaveChanged()) return chosen;
  WatchedFiles watched;
  Grafts grafts;
  addParents(readWatched(givenVariable("GIT_GRAFT_FILE").value_or(gitDir + "info/grafts"), watched),
             grafts);
  addParents(readWatched(repo.location().shallowFile(), watched), grafts);
  if (!givenVariable("GIT_NO_REPLACE_OBJECTS")) addReplacements(repo, watched, grafts);
  if (!grafts.replacements.empty()) {
    watched.add(gitDir + "config");
    if (!configBool(repo, "core.useReplaceRefs").value_or(true)) grafts.replacements.clear();
  }
  if (!shared.current || *shared.current != grafts) {
    shared.current = std::make_shared<Grafts>(std::move(grafts));
    shared.unreplaced = shared.current->replacements.empty()
                            ? shared.current
                            : std::make_shared<Grafts>(Grafts{shared.current->parents});
  }
  shared.watched = std::move(watched);
  return chosen;
}

}  // namespace

const std::shared_ptr<const Grafts>& graftsOf(Repo& repo) {
  repo.ensurePrepared();  // Preparing forgets the last job's.
  auto& job = repo.local<JobGrafts>();
  const bool isOutdated =
      job.current && !job.current->replacements.empty() && Call::current().ignoresReplacements;
  if (!job.current || isOutdated) job.current = load(repo);
  return job.current;
}

void ignoreReplacements() {
  Call::current().ignoresReplacements = true;
}

void forgetGrafts(Repo& repo, ReplacementLister list) {
  repo.local<JobGrafts>() = {list, nullptr};
}

}  // namespace craggy
