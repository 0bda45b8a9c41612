// The programs that `filter.NAME.clean`, `.smudge` and `.process` name.
#pragma once

#include <optional>
#include <string>

#include "format/oid.h"
#include "runtime/repo.h"

namespace craggy {

struct FilterDriver {
  std::string name;
  /** "clean" or "smudge". */
  std::string direction;
  std::string command;
  bool isProcess = false;
  bool isRequired = false;
};

/** Nothing if there is nothing to run. Throws GIT_EUNTRUSTED for a program that may not run. */
std::optional<FilterDriver> findDriver(Repo& repo, const std::string& name,
                                       const std::string& direction);
/**
 * Nothing if it failed and is not required, which leaves the content as it is. A process is told
 * `blob`, unless that is zero.
 */
std::optional<std::string> runDriver(Repo& repo, const FilterDriver& driver,
                                     const std::string& path, std::string_view content,
                                     const Oid& blob);

}  // namespace craggy
