// What a check of a whole repository has found.
#pragma once

#include <mutex>
#include <set>

#include "pack/checks/fsck_rules.h"

namespace craggy {

/** lib/forge/fsck.ts documents the fields. */
struct Finding {
  std::optional<Oid> oid;
  std::optional<std::string> ref;
  std::string problem;
  std::string message;
  const char* severity = "error";

  void describe(auto& field) {
    field("oid", oid);
    field("ref", ref);
    field("problem", problem);
    field("severity", severity);
    field("message", message);
  }
};

/** Any thread may add. */
class Findings {
 public:
  void add(Finding finding) {
    const std::lock_guard lock(mutex_);
    if (finding.oid && !finding.ref && !told_.emplace(hex(*finding.oid), finding.problem).second)
      return;
    waiting_.push_back(std::move(finding));
  }
  bool has(const Oid& oid, const std::string& problem) {
    const std::lock_guard lock(mutex_);
    return told_.contains({hex(oid), problem});
  }
  bool empty() const { return waiting_.empty(); }
  std::vector<Finding> take() { return std::exchange(waiting_, {}); }

 private:
  std::mutex mutex_;
  /** An object can be stored twice, and have the same fault in many entries. */
  std::set<std::pair<std::string, std::string>> told_;
  std::vector<Finding> waiting_;
};

}  // namespace craggy
