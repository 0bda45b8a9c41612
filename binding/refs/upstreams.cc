// Not by libgit2's remotes: one refspec that it cannot parse, such as a negative one, hides a whole
// remote.
#include "refs/upstreams.h"

#include "config/config.h"
#include "format/lines.h"
#include "libgit2/helpers.h"

namespace craggy {
namespace {

/** The remotes' fetch refspecs, each after its remote's name. */
std::vector<std::pair<std::string, std::string>> fetchRefspecs(Repo& repo) {
  constexpr std::string_view kKey = ".fetch";
  std::vector<std::pair<std::string, std::string>> refspecs;
  for (const ConfigEntry& entry : configOf(repo).entries) {
    std::string_view remote = entry.name;
    if (!entry.value || !takePrefix(remote, "remote.") || !remote.ends_with(kKey)) continue;
    refspecs.emplace_back(remote.substr(0, remote.size() - kKey.size()), *entry.value);
  }
  return refspecs;
}

}  // namespace

std::vector<Upstream> upstreamsFetching(Repo& repo, const std::string& merge) {
  std::vector<Upstream> upstreams;
  for (const auto& [remote, refspec] : fetchRefspecs(repo)) {
    if (auto tracking = refspecDestination(refspec, merge))
      upstreams.push_back({remote, merge, *tracking});
  }
  return upstreams;
}

std::vector<Upstream> upstreamsStoredIn(Repo& repo, const std::string& tracking) {
  std::vector<Upstream> upstreams;
  for (const auto& [remote, refspec] : fetchRefspecs(repo)) {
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
  for (const Upstream& upstream : upstreamsFetching(repo, *merge)) {
    if (upstream.remote == remote) return upstream.tracking;
  }
  return std::nullopt;
}

}  // namespace craggy
