// What `core.fsync` asks to have on the disk before a call ends.
#pragma once

#include <algorithm>
#include <initializer_list>
#include <string>
#include <string_view>

#include "config/config.h"
#include "format/lines.h"

namespace craggy {

/** Whether it lists one of these components. As in git, a `-` never takes back what is listed. */
inline bool asksToSync(Repo& repo, std::initializer_list<std::string_view> components) {
  const std::string list = configString(repo, "core.fsync").value_or("");
  for (std::string_view rest = list; !rest.empty();) {
    if (std::ranges::count(components, trimmed(takeUntil(rest, ','))) > 0) return true;
  }
  return false;
}

}  // namespace craggy
