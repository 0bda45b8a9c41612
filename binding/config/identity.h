// Who did something, and when.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "runtime/repo.h"

namespace craggy {

/** As JavaScript knows it, from the caller or the environment. The configuration gives the rest. */
struct Identity {
  /** "author" or "committer", for the settings of those names. */
  std::string role = "committer";
  std::optional<std::string> name;
  std::optional<std::string> email;
  /** Counts for less than the configuration does. */
  std::optional<std::string> fallbackEmail;
  int64_t seconds = 0;
  int offsetMinutes = 0;

  void describe(auto& field) {
    field("role", role);
    field("name", name);
    field("email", email);
    field("fallbackEmail", fallbackEmail);
    field("seconds", seconds);
    field("offsetMinutes", offsetMinutes);
  }
};

/** With a name and an email that are safe in a header; nothing if either is not known. */
std::optional<Identity> findIdentity(Repo& repo, Identity identity);

/** As a header has it: `Name <email> seconds +hhmm`. Throws, with the remedy, if it is not known.
 */
std::string formatIdentity(Repo& repo, const Identity& identity);

/** From what `formatIdentity` gives. */
Identity parseIdentity(std::string_view text);

}  // namespace craggy
