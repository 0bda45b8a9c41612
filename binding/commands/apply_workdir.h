// The work tree, as the target of a patch.
#pragma once

#include "commands/apply_plan.h"

namespace craggy {

class WorkdirTarget : public PatchTarget {
 public:
  /** Throws if the repository is bare. */
  explicit WorkdirTarget(Repo& repo);

  const char* name() const override { return "the work tree"; }
  bool hasFile(const std::string& path) override;
  std::vector<std::string> filesBelow(const std::string& folder) override;
  FileState read(const std::string& path, const ParsedFile& patch) override;

 private:
  /** 0 also for what lies beyond a link, which is not part of the work tree. */
  uint32_t modeAt(const std::string& path);

  Repo& repo_;
  const std::string root_;
  const bool hasLinks_;
};

}  // namespace craggy
