// Sparse checkouts: entries of the index whose files stay out of the work tree.
#pragma once

#include <optional>
#include <string>
#include <unordered_map>

#include "libgit2/owned.h"
#include "paths/rule_list.h"

namespace craggy {

/** The rules of info/sparse-checkout. Those of cone mode are patterns too. */
class Sparsity {
 public:
  /** With null, or a repository that is not sparse, every path is included. */
  explicit Sparsity(git_repository* repo);

  bool isOn() const { return isOn_; }
  bool includes(std::string_view path) { return !isOn_ || decide(path, false); }

 private:
  bool decide(std::string_view path, bool isFolder);

  bool isOn_ = false;
  RuleList rules_;
  std::unordered_map<std::string, bool> folders_;
};

/** Says whether paths are absent, with one look for a whole folder that is. Ask in order. */
class AbsenceCheck {
 public:
  explicit AbsenceCheck(std::string root) : root_(std::move(root)) {}
  bool isAbsent(std::string_view path);

 private:
  std::string root_;
  std::string absentFolder_;
};

void setSkipsWorkTree(const git_index_entry& entry, bool skips);
/** As git: in a sparse checkout, a file that is there after all counts again. */
void noticePresentFiles(git_index* index);

}  // namespace craggy
