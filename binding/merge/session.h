// What the steps of one merge of trees share.
#pragma once

#include <map>

#include "merge/merge.h"

namespace craggy {

struct MergeSession {
  Repo& repo;
  MergeSettings settings;
  /** By the path that each is about. */
  std::multimap<std::string, std::string> messages;
  bool hasUnplacedFiles = false;
  size_t renameLimitNeeded = 0;

  const std::string& label(MergeSide side) const { return settings.lines.labels[side]; }
  /** A merge of bases never stops: what it cannot settle falls back to its own base. */
  bool mergesBases() const { return settings.depth > 0; }

  template <class... Parts>
  void say(const std::string& path, const Parts&... parts) {
    std::string text;
    (text.append(parts), ...);
    messages.emplace(path, std::move(text));
  }
};

}  // namespace craggy
