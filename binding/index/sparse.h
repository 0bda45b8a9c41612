// Sparse checkouts: entries of the index whose files stay out of the work tree.
#pragma once

#include <set>
#include <string>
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
  /** Rules that are not stored yet. With `isCone` it `closesFolders`, if they are a cone's. */
  Sparsity(Repo& repo, std::string_view text, bool isCone);

  /** The patterns for these folders whole, and for the files of each folder above them. */
  static std::string formatCone(const std::vector<std::string>& folders);
  /** The folders that they take whole, in order. Nothing if they are not a cone's. */
  static std::optional<std::vector<std::string>> foldersOfCone(std::string_view text);

  bool isOn() const { return isOn_; }
  /** Never a closed folder. */
  bool includes(std::string_view path) {
    return !isOn_ || (!path.ends_with('/') && decide(path, false));
  }

  /** Whether index.sparse is on, and the rules are a cone, without which it has no effect. */
  bool closesFolders() const { return closesFolders_; }
  enum class InCone { none, part, all };
  /** Only if it `closesFolders`. `folder` ends with a slash, or is empty. */
  InCone inCone(std::string_view folder) const;

 private:
  bool decide(std::string_view path, bool isFolder);
  bool readCone(std::string_view text);

  bool isOn_ = false;
  bool ignoresCase_ = false;
  bool closesFolders_ = false;
  RuleList rules_;
  std::unordered_map<std::string, bool> folders_;
  /** The cone's folders, and those of them that leave their subfolders out unless these are named.
   */
  std::set<std::string, std::less<>> named_;
  std::set<std::string, std::less<>> partial_;
};

/** As git: in a sparse checkout, a file that is there after all counts again. */
void noticePresentFiles(Repo& repo, Entries& index);

}  // namespace craggy
