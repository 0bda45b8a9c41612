#include "config/config_values.h"

#include "libgit2/owned.h"
#include "platform/error.h"

namespace craggy {

Owned<git_config> configOf(git_repository* repo) {
  Owned<git_config> config;
  check(git_repository_config(out(config), repo));
  return config;
}

std::vector<ConfigEntry> entriesOf(git_config* config) {
  Owned<git_config_iterator> iterator;
  check(git_config_iterator_new(out(iterator), config));
  std::vector<ConfigEntry> entries;
  for (git_config_entry* entry = nullptr; more(git_config_next(&entry, iterator.get()));) {
    entries.push_back(
        {entry->name, {}, entry->level >= GIT_CONFIG_LEVEL_LOCAL ? "local" : "global"});
    if (entry->value) entries.back().value = entry->value;
  }
  return entries;
}

std::optional<std::string> configString(git_repository* repo, std::string_view key) {
  Buf value;
  if (!found(git_config_get_string_buf(&value, configOf(repo).get(), std::string(key).c_str()))) {
    return std::nullopt;
  }
  return value.text();
}

std::optional<bool> configBool(git_repository* repo, std::string_view key) {
  int value = 0;
  if (!found(git_config_get_bool(&value, configOf(repo).get(), std::string(key).c_str())))
    return std::nullopt;
  return value != 0;
}

}  // namespace craggy
