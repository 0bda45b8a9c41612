#include "config/config_entries.h"

#include "config/config_layers.h"
#include "libgit2/owned.h"
#include "platform/error.h"

namespace craggy {

const char* levelName(int level) {
  if (level >= kFirstFileLevel) return "file";
  if (level == kCommandLevel) return "command";
  if (level == kWorktreeLevel) return "worktree";
  if (level == GIT_CONFIG_LEVEL_LOCAL) return "local";
  if (level == GIT_CONFIG_LEVEL_GLOBAL) return "global";
  return level == GIT_CONFIG_LEVEL_XDG ? "xdg" : "system";
}

std::vector<ConfigEntry> entriesOf(git_config* config) {
  Owned<git_config_iterator> iterator;
  check(git_config_iterator_new(out(iterator), config));
  std::vector<ConfigEntry> entries;
  for (git_config_entry* entry = nullptr; more(git_config_next(&entry, iterator.get()));) {
    entries.push_back({entry->name, std::nullopt, levelName(entry->level)});
    if (entry->value) entries.back().value = entry->value;
  }
  return entries;
}

}  // namespace craggy
