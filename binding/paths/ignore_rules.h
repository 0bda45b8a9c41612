// Whether a path is ignored, by gitignore(5).
#pragma once

#include "paths/folder_cache.h"
#include "paths/rule_files.h"
#include "paths/rule_list.h"

namespace craggy {

/** Reads each folder's .gitignore once. Any thread may ask. */
class IgnoreRules {
 public:
  IgnoreRules(Repo& repo, RuleReader read);
  /** Also true for all that is inside an ignored folder. The index has no say. */
  bool ignores(std::string_view path, bool isFolder);

 private:
  struct Folder {
    /** The nearest one above that has rules. */
    const Folder* outer = nullptr;
    size_t pathSize = 0;
    bool isIgnored = false;
    RuleList rules;
  };
  bool ignoresIn(const Folder* folder, std::string_view path, bool isFolder) const;

  RuleReader read_;
  bool ignoresCase_;
  RuleList info_;
  RuleList users_;
  FolderCache<Folder> folders_;
};

}  // namespace craggy
