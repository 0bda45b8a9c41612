// What the `merge` attribute chooses: gitattributes(5).
#pragma once

#include "merge/lines.h"
#include "paths/attributes.h"

namespace craggy {

struct MergeDriver {
  enum class Kind : uint8_t { text, binary, both, program };

  Kind kind = Kind::text;
  std::string name;
  std::string command;
};

/** Throws GIT_EUNTRUSTED for a program that may not run. */
MergeDriver findMergeDriver(Repo& repo, const Attribute& attribute, bool mergesBases);

MergedText runMergeDriver(Repo& repo, const MergeDriver& driver, const std::string& path,
                          const std::array<std::string_view, 3>& texts,
                          const LineMergeOptions& options);

}  // namespace craggy
