#include "config/config_values.h"

#include "libgit2/owned.h"
#include "platform/error.h"

namespace craggy {

Owned<git_config> configOf(git_repository* repo) {
  Owned<git_config> config;
  check(git_repository_config(out(config), repo));
  return config;
}

std::optional<std::string> configString(git_repository* repo, const std::string& key) {
  Buf value;
  if (!found(git_config_get_string_buf(&value, configOf(repo).get(), key.c_str()))) {
    return std::nullopt;
  }
  return value.text();
}

std::optional<bool> configBool(git_repository* repo, const std::string& key) {
  int value = 0;
  if (!found(git_config_get_bool(&value, configOf(repo).get(), key.c_str()))) return std::nullopt;
  return value != 0;
}

}  // namespace craggy
