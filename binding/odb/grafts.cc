#include "odb/grafts.h"

#include "config/config_values.h"
#include "config/watched_files.h"
#include "format/lines.h"
#include "platform/error.h"
#include "runtime/repository.h"

namespace craggy {
namespace {

struct SharedGrafts {
  std::mutex mutex;
  WatchedFiles watched;
  std::shared_ptr<const Grafts> current;
};

struct JobGrafts {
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

// From the files, since libgit2 parses and copies every packed ref to list any.
void addReplacements(const std::string& gitDir, WatchedFiles& watched, Grafts& grafts) {
  const auto add = [&](std::string_view name, std::string_view target) {
    const auto from = parseOid(name.substr(0, kOidHexSize));
    const auto to = parseOid(target.substr(0, kOidHexSize));
    if (from && to) grafts.replacements.emplace(*from, *to);
  };
  const std::string folder = gitDir + "refs/replace/";
  watched.add(folder);
  for (const std::string& name : platform::listDirectory(folder)) {
    if (name.size() == kOidHexSize) add(name, platform::readFile(folder + name).value_or(""));
  }
  const std::string text = readWatched(gitDir + "packed-refs", watched);
  const std::string_view packed = text;
  constexpr std::string_view kMark = " refs/replace/";
  for (size_t at = kOidHexSize; (at = packed.find(kMark, at)) != std::string_view::npos; at++) {
    add(packed.substr(at + kMark.size()), packed.substr(at - kOidHexSize));
  }
}

std::shared_ptr<const Grafts> load(Repo& repo) {
  const std::string gitDir = git_repository_commondir(repo);
  auto& shared = repo.owner().shared<SharedGrafts>();
  const std::lock_guard lock(shared.mutex);
  if (!shared.watched.mayHaveChanged()) return shared.current;
  WatchedFiles watched;
  Grafts grafts;
  addParents(readWatched(gitDir + "info/grafts", watched), grafts);
  addParents(readWatched(gitDir + "shallow", watched), grafts);
  addReplacements(gitDir, watched, grafts);
  if (!grafts.replacements.empty()) {
    watched.add(gitDir + "config");
    if (!configBool(repo, "core.useReplaceRefs").value_or(true)) grafts.replacements.clear();
  }
  if (!shared.current || *shared.current != grafts) {
    shared.current = std::make_shared<Grafts>(std::move(grafts));
  }
  shared.watched = std::move(watched);
  return shared.current;
}

}  // namespace

const std::shared_ptr<const Grafts>& graftsOf(Repo& repo) {
  repo.ensurePrepared();  // Preparing forgets the last job's.
  auto& job = repo.local<JobGrafts>();
  if (!job.current) job.current = load(repo);
  return job.current;
}

void forgetGrafts(Repo& repo) {
  repo.local<JobGrafts>().current.reset();
}

}  // namespace craggy
