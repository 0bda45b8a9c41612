// The attributes of any path of a repository.
#pragma once

#include "paths/attributes.h"
#include "paths/folder_cache.h"
#include "paths/rule_files.h"

namespace craggy {

/** Reads each folder's .gitattributes once. Any thread may ask. */
class PathAttributes {
 public:
  /** The system's file, the user's and info/attributes count too. Unless the user has chosen
   * `read`, `attr.tree` takes its place. */
  PathAttributes(Repo& repo, RuleReader read, bool skipsSystem = false, bool isChosen = false);
  /** The result is valid for as long as this is. */
  DecidedAttributes of(std::string_view path, bool isFolder = false);

 private:
  using Rules = std::shared_ptr<const AttributeRules>;

  RuleReader read_;
  Rules unversioned_;
  FolderCache<Rules> folders_;
};

}  // namespace craggy
