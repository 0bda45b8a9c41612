#include "libgit2/similarity.h"

#include "libgit2/owned.h"
#include "runtime/choice.h"

namespace craggy {

SimilaritySignature::SimilaritySignature(std::string_view content, const std::string& whitespace) {
  static constexpr Choice<int> kWhitespace[] = {{"default", GIT_HASHSIG_NORMAL},
                                                {"ignore", GIT_HASHSIG_IGNORE_WHITESPACE},
                                                {"smart", GIT_HASHSIG_SMART_WHITESPACE}};
  const int flags = choose(kWhitespace, whitespace) | GIT_HASHSIG_ALLOW_SMALL_FILES;
  Owned<git_hashsig> made;
  check(git_hashsig_create(out(made), content.empty() ? "" : content.data(), content.size(),
                           static_cast<git_hashsig_option_t>(flags)));
  signature_ = std::move(made);
}

int SimilaritySignature::compare(const SimilaritySignature& other) const {
  return check(git_hashsig_compare(signature_.get(), other.signature_.get()));
}

}  // namespace craggy
