// libgit2's measure of how alike two texts are, which Rugged offers. Renames do not use it.
#pragma once

#include <memory>
#include <string>

struct git_hashsig;

namespace craggy {

class SimilaritySignature {
 public:
  /** `whitespace` is "default", "ignore" or "smart". */
  SimilaritySignature(std::string_view content, const std::string& whitespace);
  /** From 0 to 100. */
  int compare(const SimilaritySignature& other) const;

 private:
  std::shared_ptr<git_hashsig> signature_;
};

}  // namespace craggy
