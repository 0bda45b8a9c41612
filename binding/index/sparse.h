// Sparse checkouts: entries of the index whose files stay out of the work tree.
#pragma once

#include <unordered_map>

#include "index/entries.h"
#include "paths/rule_list.h"

namespace craggy {

/** The rules of info/sparse-checkout. Those of cone mode are patterns too. */
class Sparsity {
 public:
  /** Includes every path. */
  Sparsity() = default;
  explicit Sparsity(Repo& repo);

  bool isOn() const { return isOn_; }
  bool includes(std::string_view path) { return !isOn_ || decide(path, false); }

 private:
  bool decide(std::string_view path, bool isFolder);

  bool isOn_ = false;
  RuleList rules_;
  std::unordered_map<std::string, bool> folders_;
};

/** As git: in a sparse checkout, a file that is there after all counts again. */
void noticePresentFiles(Repo& repo, Entries& index);

}  // namespace craggy
