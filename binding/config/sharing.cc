#include "config/sharing.h"

#include <charconv>

#include "config/values.h"

namespace craggy {

std::optional<platform::Sharing> sharingOf(const Config& config) {
  constexpr platform::Sharing kGroup{0660};
  constexpr platform::Sharing kAll{0664};
  const ConfigEntry* entry = config.find("core.sharedRepository");
  if (!entry) return std::nullopt;
  const std::string text = entry->value.value_or("group");
  if (text == "umask") return std::nullopt;
  if (text == "group") return kGroup;
  if (text == "all" || text == "world" || text == "everybody") return kAll;
  unsigned mode = 0;
  const char* end = text.data() + text.size();
  if (std::from_chars(text.data(), end, mode, 8).ptr != end) {
    const auto isShared = parseBoolean(text);
    if (!isShared) failValue(*entry, "'group', 'all', 'umask' or an octal mode");
    mode = *isShared;
  }
  // `git init --shared` writes 1 for the group and 2 for all.
  if (mode == 0) return std::nullopt;
  if (mode <= 2) return mode == 1 ? kGroup : kAll;
  if ((mode & 0600) != 0600) failValue(*entry, "a mode that lets the owner read and write");
  return platform::Sharing{mode & 0666, true};
}

}  // namespace craggy
