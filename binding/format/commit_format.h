// The bytes of a commit, read as leniently as git reads them.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "format/object.h"

namespace craggy {

struct CommitLinks {
  Oid tree{};
  std::vector<Oid> parents;
  /** The committer's seconds, as git orders by them: 0 if they cannot be read. */
  uint64_t date = 0;
  /** All that follows the last parent. */
  std::string_view rest;
};

CommitLinks parseCommit(const Object& commit);

/** The tree and parent lines of a commit. */
std::string formatLinks(const Oid& tree, const std::vector<Oid>& parents);

Bytes withParents(const Object& commit, const std::vector<Oid>& parents);

/** One header of a commit or tag, with its continuation lines. */
struct HeaderField {
  std::string_view name;
  std::string_view text;
  /** The first line, after the name. */
  std::string_view value;
};

/** Removes the next header from `text`. At the message it gives nothing, and leaves the message. */
std::optional<HeaderField> takeHeaderField(std::string_view& text);

}  // namespace craggy
