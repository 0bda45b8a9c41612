// Reading references.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "platform/bytes.h"
#include "refs/ref_names.h"
#include "refs/ref_store.h"
#include "runtime/repo.h"

namespace craggy {

/** As in git, the most symbolic references that may lead to one. */
constexpr int kLongestChain = 5;

/** This handle's store. It knows no namespace, as the functions below do. */
RefStore& refsOf(Repo& repo);
/** The name with its namespace, as the store has it. */
std::string storedName(Repo& repo, const std::string& name);

WriteRules writeRulesOf(Repo& repo);
/** The repository as another of its work trees has it, though without that one's folder. */
Location locationAt(Repo& repo, const std::string& gitDir);
/** Whether it is a valid name, or names a reference of a work tree that exists. */
bool canHaveReference(Repo& repo, const std::string& name);

/** Starts a job. */
void prepareReferences(Repo& repo);
/** For `forgetGrafts`. */
std::vector<Ref> listReplacements(Repo& repo, WatchedFiles& watched);

std::optional<Ref> findReference(Repo& repo, const std::string& name);
/** As `findReference`, but absence is GIT_ENOTFOUND. */
Ref readReference(Repo& repo, const std::string& name);

/** Where a chain of symbolic references ends. No `oid` if the last one does not exist. */
struct ResolvedRef {
  std::string name;
  std::optional<Oid> oid;
};
ResolvedRef followReference(Repo& repo, const std::string& name);

/** By git's rules: `name`, `refs/name`, a tag, a branch, a remote branch, a remote's HEAD. */
std::optional<std::string> expandShortName(Repo& repo, const std::string& name);
/** The id that `expandShortName` leads to. */
std::optional<Oid> resolveShortName(Repo& repo, const std::string& name);

/** Those under `refs/` that match, by name. In `glob`, a star matches slashes too. */
std::vector<Ref> listReferences(Repo& repo, const std::optional<std::string>& glob);

bool hasLog(Repo& repo, const std::string& name);
/** Whether even a tag gets a reflog. */
bool logsAllReferences(Repo& repo);
/** Oldest first. */
std::vector<LogEntry> readLog(Repo& repo, const std::string& name);

/** One line for each, "id-or-dash name symbolic-target", as lib/git/refs/records.ts reads them. */
Bytes formatReferences(const std::vector<Ref>& refs);

}  // namespace craggy
