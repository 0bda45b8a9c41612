// What craggy does about each of git's settings and variables. The manual's table is made from
// this.
#pragma once

#include <span>
#include <string_view>

#include "config/reader.h"
#include "runtime/repo.h"

namespace craggy {

enum class Verdict : uint8_t { Obeyed, Refused, OfNoConcern };

/** Each list is of words with spaces between. */
struct KnownSettings {
  Verdict verdict;
  /** As `git help --config` spells them. A final `*` stands for all that is not named elsewhere. */
  std::string_view names;
  /** For the manual, and for a refusal's message. */
  std::string_view remark;
  /** The jobs that refuse, and the values that they take, which mean git's default. */
  std::string_view jobs;
  std::string_view harmless;
};

std::span<const KnownSettings> knownSettings();

/**
 * Throws GIT_EUNSUPPORTED, naming the setting, if git would do this job in a way that we cannot.
 * `subsection` stands for the `<name>` in a key.
 */
void refuseSettings(Repo& repo, std::string_view job, std::string_view subsection = {});
void refuseSettings(const Config& config, std::string_view job, std::string_view subsection = {});

}  // namespace craggy
