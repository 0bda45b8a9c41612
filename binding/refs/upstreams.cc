// Not by libgit2's remotes: one refspec that it cannot parse, such as a negative one, hides a whole
// remote.
#include "refs/upstreams.h"

#include <set>

#include "config/config.h"
#include "config/config_edits.h"
#include "format/lines.h"
#include "libgit2/helpers.h"

namespace craggy {
namespace {

/** The values of the keys that end in `ending`, each after its remote's name. */
std::vector<std::pair<std::string, std::string>> remoteSettings(Repo& repo,
                                                                std::string_view ending) {
  std::vector<std::pair<std::string, std::string>> values;
  for (const ConfigEntry& entry : configOf(repo).entries) {
    std::string_view remote = entry.name;
    if (!entry.value || !takePrefix(remote, "remote.") || !remote.ends_with(ending)) continue;
    values.emplace_back(remote.substr(0, remote.size() - ending.size()), *entry.value);
  }
  return values;
}

std::optional<std::string> trackingOn(Repo& repo, const std::string& remote,
                                      const std::string& name) {
  for (const Upstream& upstream : upstreamsFetching(repo, name)) {
    if (upstream.remote == remote) return upstream.tracking;
  }
  return std::nullopt;
}

/** `section` is the branch's. A URL stands for the only remote that pushes there. */
std::string pushRemoteOf(Repo& repo, const std::string& section) {
  auto given = configString(repo, section + "pushRemote");
  if (!given) given = configString(repo, "remote.pushDefault");
  if (!given) given = configString(repo, section + "remote");
  std::set<std::string> all;
  std::set<std::string> pushingThere;
  for (const auto& [remote, url] : remoteSettings(repo, ".pushurl")) {
    all.insert(remote);
    if (url == given) pushingThere.insert(remote);
  }
  for (const auto& [remote, url] : remoteSettings(repo, ".url")) {
    all.insert(remote);
    if (url == given && !configString(repo, "remote." + remote + ".pushurl"))
      pushingThere.insert(remote);
  }
  if (!given) return all.size() == 1 ? *all.begin() : "origin";
  return !all.contains(*given) && pushingThere.size() == 1 ? *pushingThere.begin() : *given;
}

/** Where the first of the remote's push refspecs that fits sends a branch. */
std::optional<std::string> pushedAs(const std::vector<const ConfigEntry*>& refspecs,
                                    const std::string& branch) {
  for (const ConfigEntry* entry : refspecs) {
    if (auto destination = refspecDestination(entry->value.value_or(""), branch))
      return destination;
  }
  return std::nullopt;
}

}  // namespace

std::vector<Upstream> upstreamsFetching(Repo& repo, const std::string& merge) {
  std::vector<Upstream> upstreams;
  for (const auto& [remote, refspec] : remoteSettings(repo, ".fetch")) {
    if (auto tracking = refspecDestination(refspec, merge))
      upstreams.push_back({remote, merge, *tracking});
  }
  return upstreams;
}

std::vector<Upstream> upstreamsStoredIn(Repo& repo, const std::string& tracking) {
  std::vector<Upstream> upstreams;
  for (const auto& [remote, refspec] : remoteSettings(repo, ".fetch")) {
    if (auto merge = refspecSource(refspec, tracking))
      upstreams.push_back({remote, *merge, tracking});
  }
  return upstreams;
}

std::optional<std::string> upstreamName(Repo& repo, const std::string& branch) {
  std::string_view name = branch;
  if (!takePrefix(name, "refs/heads/")) return std::nullopt;
  const std::string section = "branch." + std::string(name) + ".";
  const auto remote = configString(repo, section + "remote");
  auto merge = configString(repo, section + "merge");
  if (!remote || !merge || merge->empty()) return std::nullopt;
  if (remote == ".") return merge;
  return trackingOn(repo, *remote, *merge);
}

void saveUpstream(Repo& repo, const std::string& branch, const Upstream& upstream) {
  const bool isLocal = upstream.remote == ".";
  // As in git, a branch is never its own upstream.
  if (isLocal && upstream.merge == branch) return;
  const std::string section = "branch." + branch.substr(std::string_view("refs/heads/").size());
  std::vector<ConfigEdit> edits{{section + ".remote", {upstream.remote}, "all"},
                                {section + ".merge", {upstream.merge}, "all"}};
  const auto rebases = configString(repo, "branch.autoSetupRebase");
  if (rebases == "always" || rebases == (isLocal ? "local" : "remote"))
    edits.push_back({section + ".rebase", {"true"}, "all"});
  editConfig(repo, edits);
}

std::optional<std::string> pushTrackingName(Repo& repo, const std::string& branch) {
  std::string_view name = branch;
  if (!takePrefix(name, "refs/heads/")) return std::nullopt;
  const std::string remote = pushRemoteOf(repo, "branch." + std::string(name) + ".");
  if (const auto refspecs = configOf(repo).all("remote." + remote + ".push"); !refspecs.empty()) {
    const auto destination = pushedAs(refspecs, branch);
    return destination ? trackingOn(repo, remote, *destination) : std::nullopt;
  }
  auto namesake = trackingOn(repo, remote, branch);
  const std::string mode = configString(repo, "push.default").value_or("simple");
  const bool isMirror = configBool(repo, "remote." + remote + ".mirror") == true;
  if (isMirror || mode == "current" || mode == "matching") return namesake;
  if (mode == "upstream" || mode == "tracking") return upstreamName(repo, branch);
  return mode == "simple" && namesake == upstreamName(repo, branch) ? namesake : std::nullopt;
}

}  // namespace craggy
