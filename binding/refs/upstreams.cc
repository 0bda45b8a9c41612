// Not by libgit2's remotes: one refspec that it cannot parse, such as a negative one, hides a whole
// remote, and each look-up leaks in 1.5 (see runtime/platform/posix/regexp_leak.cc).
#include "refs/upstreams.h"

#include "config/config_values.h"
#include "format/lines.h"
#include "libgit2/owned.h"
#include "platform/error.h"

namespace craggy {
namespace {

/** The remotes' fetch refspecs that name a destination, each after its remote's name. */
std::vector<std::pair<std::string, Owned<git_refspec>>> storingRefspecs(git_repository* repo) {
  constexpr std::string_view kKey = ".fetch";
  const auto config = configOf(repo);
  Owned<git_config_iterator> iterator;
  check(git_config_iterator_new(out(iterator), config.get()));
  std::vector<std::pair<std::string, Owned<git_refspec>>> refspecs;
  for (git_config_entry* entry = nullptr; git_config_next(&entry, iterator.get()) == 0;) {
    std::string_view remote = entry->name;
    if (!entry->value || !takePrefix(remote, "remote.") || !remote.ends_with(kKey)) continue;
    remote.remove_suffix(kKey.size());
    Owned<git_refspec> refspec;
    if (git_refspec_parse(out(refspec), entry->value, 1) < 0) continue;
    const char* destination = git_refspec_dst(refspec.get());
    if (destination && *destination) refspecs.emplace_back(remote, std::move(refspec));
  }
  return refspecs;
}

}  // namespace

std::vector<Upstream> upstreamsFetching(git_repository* repo, const std::string& merge) {
  std::vector<Upstream> upstreams;
  for (const auto& [remote, refspec] : storingRefspecs(repo)) {
    if (!git_refspec_src_matches(refspec.get(), merge.c_str())) continue;
    Buf tracking;
    check(git_refspec_transform(&tracking, refspec.get(), merge.c_str()));
    upstreams.push_back({remote, merge, tracking.text()});
  }
  return upstreams;
}

std::vector<Upstream> upstreamsStoredIn(git_repository* repo, const std::string& tracking) {
  std::vector<Upstream> upstreams;
  for (const auto& [remote, refspec] : storingRefspecs(repo)) {
    if (!git_refspec_dst_matches(refspec.get(), tracking.c_str())) continue;
    Buf merge;
    check(git_refspec_rtransform(&merge, refspec.get(), tracking.c_str()));
    upstreams.push_back({remote, merge.text(), tracking});
  }
  return upstreams;
}

std::optional<std::string> upstreamName(git_repository* repo, const std::string& branch) {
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
