// `submodule.recurse`: a checkout takes the active submodules along.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "worktree/checkout.h"

namespace craggy {

class SubmoduleFollowing {
 public:
  /** Before the checkout. Only looks, and throws if a submodule could not follow. */
  SubmoduleFollowing(Repo& repo, const CheckoutTarget& target, const CheckoutOptions& options,
                     bool isNested = false);

  /** After the checkout's index is written. */
  void carryOut() const;

 private:
  struct Step {
    std::string name;
    std::string path;
    /** Nothing removes its files. */
    std::optional<Oid> commit;
    /** Where its `.git` file should lead, if that is broken. */
    std::optional<std::string> lostGitDir;
  };

  void move(Repo& inner, const Step& step, const std::vector<std::string>& strategy) const;

  Repo& repo_;
  const bool forces_;
  std::vector<Step> steps_;
};

/** As gitsubmodules(7) defines it. */
bool isActiveSubmodule(Repo& repo, const std::string& name, const std::string& path);

}  // namespace craggy
