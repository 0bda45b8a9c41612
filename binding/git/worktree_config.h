// config.worktree, which libgit2 does not read before 1.8.
#pragma once

#include "git/config_values.h"
#include "runtime/error.h"
#include "runtime/platform.h"

namespace craggy {

/** Null unless the repository has turned the file on, and has one. */
inline Owned<git_config> worktreeConfigOf(git_repository* repo) {
  const std::string path = std::string(git_repository_path(repo)) + "config.worktree";
  Owned<git_config> config;
  if (platform::stampOf(path).exists() && configBool(repo, "extensions.worktreeConfig") == true) {
    check(git_config_open_ondisk(out(config), path.c_str()));
  }
  return config;
}

/** As `configBool`, where the work tree's own file wins. */
inline std::optional<bool> worktreeBool(git_repository* repo, const std::string& key) {
  int value = 0;
  const auto own = worktreeConfigOf(repo);
  if (own && found(git_config_get_bool(&value, own.get(), key.c_str()))) return value != 0;
  return configBool(repo, key);
}

}  // namespace craggy
