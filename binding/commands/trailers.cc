#include "commands/trailers.h"

#include <algorithm>
#include <cctype>
#include <set>

#include "commands/messages.h"
#include "config/config.h"
#include "format/glob.h"
#include "format/lines.h"

namespace craggy {
namespace {

constexpr std::string_view kOriginNote = "(cherry picked from commit ";
constexpr std::string_view kSignOff = "Signed-off-by: ";

/** Without what follows the scissors, and the comments, blank lines and conflicts at its end. */
std::string_view withoutRemarks(Repo& repo, std::string_view message) {
  const std::string comment = commentPrefix(repo);
  const std::string scissors = scissorsLine(repo);
  std::string_view rest = message;
  takeLine(rest);
  size_t remarksSize = rest.size();
  for (bool listsConflicts = false; !rest.empty();) {
    const std::string_view line = takeLine(rest);
    if (line == scissors) break;
    if (line.empty() || line.starts_with(comment)) continue;
    listsConflicts = line == "Conflicts:" || (listsConflicts && line.starts_with('\t'));
    if (!listsConflicts) remarksSize = rest.size();
  }
  return message.substr(0, message.size() - remarksSize);
}

/** In lower case. Empty if the line is no trailer. */
std::string trailerKeyOf(std::string_view line, std::string_view separators) {
  const size_t end = line.find_first_of(separators);
  if (end == line.npos || line.substr(end).starts_with("://")) return {};
  const std::string_view key = trimmed(line.substr(0, end), " \t");
  const auto isLetter = [](unsigned char c) { return c == '-' || std::isalnum(c); };
  return line.starts_with(key) && std::ranges::all_of(key, isLetter) ? foldCase(key) : "";
}

/** Those that have a `trailer.KEY.*` setting, in lower case. */
std::set<std::string> configuredTrailerKeys(Repo& repo) {
  std::set<std::string> keys;
  for (const ConfigEntry& entry : configOf(repo).entries) {
    std::string_view name = entry.name;
    if (!takePrefix(name, "trailer.") || name.find('.') == name.npos) continue;
    keys.insert(foldCase(name.substr(0, name.rfind('.'))));
    if (name.ends_with(".key")) keys.insert(foldCase(trimmed(entry.value.value_or(""), ": ")));
  }
  return keys;
}

/** By git-interpret-trailers(1): all of the last paragraph, or a quarter with one that is known. */
bool endsWithTrailers(Repo& repo, std::string_view message) {
  const std::string comment = commentPrefix(repo);
  const std::string separators = configString(repo, "trailer.separators").value_or(":");
  const std::set<std::string> configured = configuredTrailerKeys(repo);
  struct Paragraph {
    size_t trailers = 0;
    size_t others = 0;
    bool hasKnown = false;
    bool isInTrailer = false;
  };
  std::optional<Paragraph> last;
  for (std::string_view rest = trimmed(withoutRemarks(repo, message)); !rest.empty();) {
    const std::string_view line = takeLine(rest);
    if (trimmed(line).empty()) {
      last = Paragraph();
      continue;
    }
    // The first paragraph is the title.
    if (!last || line.starts_with(comment)) continue;
    if (last->isInTrailer && line.find_first_of(" \t") == 0) continue;
    const std::string key = trailerKeyOf(line, separators);
    const bool isGits = line.starts_with(kOriginNote) || line.starts_with(kSignOff);
    last->hasKnown |= isGits || (!key.empty() && configured.contains(key));
    last->isInTrailer = isGits || !key.empty();
    (last->isInTrailer ? last->trailers : last->others)++;
  }
  return last && last->trailers > 0 &&
         (last->others == 0 || (last->hasKnown && last->trailers * 3 >= last->others));
}

std::string withTrailer(Repo& repo, std::string message, const std::string& line) {
  if (!message.empty() && !message.ends_with('\n')) message += '\n';
  if (!message.empty() && !endsWithTrailers(repo, message) && !message.ends_with("\n\n"))
    message += '\n';
  return message + line + "\n";
}

}  // namespace

std::string signedOff(Repo& repo, std::string message, const Identity& who) {
  const std::string identity = formatIdentity(repo, who);
  const std::string line = std::string(kSignOff) + identity.substr(0, identity.rfind('>') + 1);
  const std::string_view text = trimmed(withoutRemarks(repo, message));
  if (text == line || (text.ends_with("\n" + line) && endsWithTrailers(repo, message)))
    return message;
  return withTrailer(repo, std::move(message), line);
}

std::string signedOffAboveRemarks(Repo& repo, std::string_view message, const Identity& who) {
  const std::string_view text = withoutRemarks(repo, message);
  return signedOff(repo, std::string(text), who).append(message.substr(text.size()));
}

std::string withOrigin(Repo& repo, std::string message, const Oid& commit) {
  return withTrailer(repo, std::move(message), std::string(kOriginNote) + hex(commit) + ")");
}

}  // namespace craggy
