// The part of a checkout that happens in the index alone. libgit2 knows nothing of it.
#pragma once

#include <map>
#include <set>

#include "odb/trees.h"
#include "worktree/checkout.h"
#include "worktree/sparse.h"

namespace craggy {

class SparseCheckout {
 public:
  /** Takes the hidden entries that the checkout removes out of the index, to make room. */
  SparseCheckout(Repo& repo, const CheckoutTarget& target, const CheckoutOptions& options);
  SparseCheckout(const SparseCheckout&) = delete;
  SparseCheckout& operator=(const SparseCheckout&) = delete;
  /** Puts them back, unless it has finished. */
  ~SparseCheckout();

  /** Once the files are written: updates the hidden entries, and removes files that may go. */
  void finish();

  /** Files, and folders with a final slash, that libgit2 must not see. */
  std::set<std::string> hidden;
  /** Hidden paths with a staged change that would be lost. */
  std::set<std::string> blocked;
  /** Files that the rules have come to include. */
  std::vector<std::string> returning;

 private:
  void planEntry(const std::string& path, git_index* baseline, git_index* wanted, bool isForced);
  void removeExcludedFiles();

  Repo& repo_;
  git_index* index_;
  Sparsity rules_;
  std::map<std::string, PathEntry> updates_;
  std::map<std::string, git_index_entry> removed_;
};

}  // namespace craggy
