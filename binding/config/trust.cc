#include "config/trust.h"

#include <algorithm>
#include <atomic>

#include "runtime/call.h"
#include "runtime/exports.h"
#include "runtime/repository.h"

namespace craggy {
namespace {

struct RepositoryTrust {
  std::atomic<bool> isGiven = false;
};

void giveTrust(Repo& repo) {
  repo.owner().shared<RepositoryTrust>().isGiven = true;
}

bool hasTrust(Repo& repo) {
  return repo.owner().shared<RepositoryTrust>().isGiven;
}

void checkProgram(Repo& /*repo*/, const ConfigEntry& entry, const std::vector<ConfigEntry>& all) {
  checkProgramMayRun(entry, all);
}

}  // namespace

bool mayRunProgram(const ConfigEntry& entry, std::span<const ConfigEntry> all) {
  const auto isUsersOwn = [&](const ConfigEntry& other) {
    return other.name == entry.name && other.value == entry.value && other.level != "local" &&
           other.level != "worktree";
  };
  return std::ranges::any_of(all, isUsersOwn) ||
         Call::current().repository->shared<RepositoryTrust>().isGiven;
}

void checkProgramMayRun(const ConfigEntry& entry, std::span<const ConfigEntry> all) {
  if (mayRunProgram(entry, all)) return;
  // The command is left out, since a credential helper's can hold a password.
  fail(Code::Untrusted, Category::Config,
       "the repository's own configuration names a program in " + entry.name +
           "; open it with { trusted: true } to let that run");
}

void registerTrust(Exports& exports) {
  exports.read("giveTrust", giveTrust, OnCache::asItIs);
  exports.read("hasTrust", hasTrust, OnCache::asItIs);
  exports.read("checkProgram", checkProgram, OnCache::asItIs);
}

}  // namespace craggy
