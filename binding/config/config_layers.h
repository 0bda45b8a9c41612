// Settings that libgit2 does not find by itself: config.worktree, and those of GIT_CONFIG_COUNT.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "libgit2/owned.h"

namespace craggy {

/** libgit2 has the first from 1.8 on, under this number. */
constexpr int kWorktreeLevel = GIT_CONFIG_LEVEL_LOCAL + 1;
constexpr int kCommandLevel = 50;
/** Files that the caller names take the levels from here up. */
constexpr int kFirstFileLevel = 100;

struct LayerEntry {
  /** With its section and its last part in lower case. */
  std::string name;
  std::optional<std::string> value;

  bool operator==(const LayerEntry&) const = default;
};
using ConfigLayer = std::vector<LayerEntry>;

/** Adds or replaces a level. It is read-only, so libgit2 still writes to the repository's file. */
void setLayer(git_config* config, int level, ConfigLayer entries);

/** Null unless `config` turns the file on. `repo` says where it is, and answers `includeIf`. */
Owned<git_config> openWorktreeFile(git_repository* repo, git_config* config);
ConfigLayer layerOf(git_config* config);

/** Adds GIT_CONFIG_KEY_n and GIT_CONFIG_VALUE_n. Throws if they are malformed, as git does. */
void addCommandLayer(git_config* config);
/** For a time when no other thread can change the environment. */
void readCommandLayer();

}  // namespace craggy
