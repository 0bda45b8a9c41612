#include "config/identity.h"

#include <charconv>
#include <cstdio>
#include <cstdlib>

#include "config/config.h"
#include "format/lines.h"
#include "platform/error.h"

namespace craggy {
namespace {

std::optional<std::string> configured(Repo& repo, const Identity& identity, const char* part) {
  const auto own = configString(repo, identity.role + "." + part);
  return own && !own->empty() ? own : configString(repo, std::string("user.") + part);
}

/** As git does with configured names, drops what would end the field early. */
std::string withoutDelimiters(std::string text) {
  std::erase_if(text, [](char letter) { return letter == '<' || letter == '>' || letter == '\n'; });
  return std::string(trimmed(text));
}

}  // namespace

std::optional<Identity> findIdentity(Repo& repo, Identity identity) {
  if (!identity.name) identity.name = configured(repo, identity, "name");
  if (!identity.email) identity.email = configured(repo, identity, "email");
  if (!identity.email && configBool(repo, "user.useConfigOnly") != true) {
    identity.email = identity.fallbackEmail;
  }
  if (!identity.name || !identity.email) return std::nullopt;
  identity.name = withoutDelimiters(*identity.name);
  identity.email = withoutDelimiters(*identity.email);
  if (identity.name->empty()) return std::nullopt;
  return identity;
}

std::string formatIdentity(Repo& repo, const Identity& identity) {
  const auto known = findIdentity(repo, identity);
  if (!known) {
    fail(Code::NotFound, Category::Config,
         "the " + identity.role +
             " is not known: pass one, or set user.name and user.email in Git's configuration");
  }
  const int minutes = std::abs(known->offsetMinutes);
  char zone[24];
  static_cast<void>(std::snprintf(zone, sizeof zone, "%c%02d%02d",
                                  known->offsetMinutes < 0 ? '-' : '+', minutes / 60,
                                  minutes % 60));
  return *known->name + " <" + *known->email + "> " + std::to_string(known->seconds) + " " + zone;
}

Identity parseIdentity(std::string_view text) {
  Identity who{.name = std::string(trimmed(takeUntil(text, '<')))};
  who.email = takeUntil(text, '>');
  text = trimmed(text);
  const std::string_view seconds = takeUntil(text, ' ');
  std::from_chars(seconds.data(), seconds.data() + seconds.size(), who.seconds);
  takePrefix(text, "+");
  int zone = 0;
  std::from_chars(text.data(), text.data() + text.size(), zone);
  who.offsetMinutes = zone / 100 * 60 + zone % 100;
  return who;
}

}  // namespace craggy
