// The work on references' files that libgit2 does slowly or wrongly. It copies every packed
// reference to list any, rewrites packed-refs from a copy that it read before taking the lock, and
// looks in the wrong folder in a linked work tree.
#pragma once

#include <set>
#include <string>
#include <utility>
#include <vector>

#include "format/oid.h"
#include "runtime/repo.h"

namespace craggy {

/** The name with its namespace, as the files have it. */
std::string storedName(Repo& repo, const std::string& name);

std::string loosePath(Repo& repo, const std::string& name);
std::string logPath(Repo& repo, const std::string& name);
std::string packedPath(Repo& repo);

/** True for a linked work tree's own reference that libgit2 1.5 takes to be shared. */
bool isMisplacedByLibgit2(Repo& repo, const std::string& name);

/** The names of the files at any depth in a folder such as `refs/heads/`, valid or not. */
std::vector<std::string> listLooseNames(Repo& repo, const std::string& folder);

/** The packed references whose names start with `prefix`. */
std::vector<std::pair<std::string, Oid>> listPacked(Repo& repo, const std::string& prefix);

/** The text of packed-refs, less the references with these stored names. */
std::string withoutPacked(std::string_view text, const std::set<std::string, std::less<>>& stored);

}  // namespace craggy
