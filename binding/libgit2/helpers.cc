#include "libgit2/helpers.h"

#include "libgit2/owned.h"

namespace craggy {
namespace {

std::optional<std::string> mapByRefspec(const std::string& text, const std::string& name,
                                        int (*matches)(const git_refspec*, const char*),
                                        int (*map)(git_buf*, const git_refspec*, const char*)) {
  Owned<git_refspec> refspec;
  if (git_refspec_parse(out(refspec), text.c_str(), 1) < 0) return std::nullopt;
  const char* destination = git_refspec_dst(refspec.get());
  if (!destination || !*destination || !matches(refspec.get(), name.c_str())) return std::nullopt;
  Buf mapped;
  check(map(&mapped, refspec.get(), name.c_str()));
  return mapped.text();
}

}  // namespace

Moment currentMoment() {
  Owned<git_signature> now;
  check(git_signature_now(out(now), "unknown", "unknown"));
  return {now->when.time, now->when.offset};
}

std::optional<std::string> refspecDestination(const std::string& refspec,
                                              const std::string& source) {
  return mapByRefspec(refspec, source, git_refspec_src_matches, git_refspec_transform);
}

std::optional<std::string> refspecSource(const std::string& refspec,
                                         const std::string& destination) {
  return mapByRefspec(refspec, destination, git_refspec_dst_matches, git_refspec_rtransform);
}

}  // namespace craggy
