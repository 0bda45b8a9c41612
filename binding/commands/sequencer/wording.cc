#include "commands/sequencer/wording.h"

#include <algorithm>
#include <cctype>
#include <chrono>

#include "commands/messages.h"
#include "format/commit_format.h"
#include "format/lines.h"
#include "odb/objects.h"
#include "odb/short_ids.h"

namespace craggy {
namespace {

constexpr std::string_view kOriginNote = "(cherry picked from commit ";
constexpr std::string_view kSignOff = "Signed-off-by: ";

bool isTrailerLine(std::string_view line) {
  const std::string_view key = trimmed(line.substr(0, line.find(':')), " \t");
  return line.find(':') != line.npos && !key.empty() && std::ranges::all_of(key, [](char c) {
           return c == '-' || std::isalnum(static_cast<unsigned char>(c));
         });
}

/** By git-interpret-trailers(1): all lines of the last paragraph, or a quarter with one of git's.
 */
bool endsWithTrailers(std::string_view message) {
  message = trimmed(message);
  const size_t gap = message.rfind("\n\n");
  if (gap == message.npos) return false;
  size_t trailers = 0;
  size_t others = 0;
  bool hasGits = false;
  for (std::string_view rest = message.substr(gap + 2); !rest.empty();) {
    const std::string_view line = takeLine(rest);
    if (line.starts_with('#') || (trailers > 0 && line.find_first_of(" \t") == 0)) continue;
    const bool isGits = line.starts_with(kOriginNote) || line.starts_with(kSignOff);
    hasGits |= isGits;
    (isGits || isTrailerLine(line) ? trailers : others)++;
  }
  return trailers > 0 && (others == 0 || (hasGits && trailers * 3 >= others));
}

std::string withTrailer(std::string message, const std::string& line) {
  if (!message.empty() && !message.ends_with('\n')) message += '\n';
  if (!message.empty() && !endsWithTrailers(message) && !message.ends_with("\n\n")) message += '\n';
  return message + line + "\n";
}

std::string commentedOut(Repo& repo, std::string_view text) {
  const std::string comment = commentPrefix(repo);
  std::string lines;
  while (!text.empty()) {
    const std::string_view line = takeLine(text);
    lines.append(comment).append(line.empty() || line[0] == '\t' ? "" : " ").append(line) += '\n';
  }
  return lines;
}

/** As `--pretty=reference`. */
std::string referenceTo(Repo& repo, const Oid& commit) {
  using namespace std::chrono;
  const Identity author = parseIdentity(authoredOf(repo, commit).author);
  const year_month_day day(
      floor<days>(sys_seconds(seconds(author.seconds) + minutes(author.offsetMinutes))));
  const auto padded = [](unsigned number) { return std::to_string(100 + number).substr(1); };
  return abbreviate(repo, commit) + " (" + summaryOf(readObject(repo, commit)) + ", " +
         std::to_string(static_cast<int>(day.year())) + "-" +
         padded(static_cast<unsigned>(day.month())) + "-" +
         padded(static_cast<unsigned>(day.day())) + ")";
}

std::string chainHeading(Repo& repo, const SquashChain& chain) {
  return commentedOut(
      repo, "This is a combination of " + std::to_string(chain.steps.size() + 1) + " commits.");
}

}  // namespace

std::string signedOff(Repo& repo, std::string message, const Identity& who) {
  const std::string identity = formatIdentity(repo, who);
  const std::string line = std::string(kSignOff) + identity.substr(0, identity.rfind('>') + 1);
  if (trimmed(message).ends_with("\n" + line) && endsWithTrailers(message)) return message;
  return withTrailer(std::move(message), line);
}

std::string withOrigin(std::string message, const Oid& commit) {
  return withTrailer(std::move(message), std::string(kOriginNote) + hex(commit) + ")");
}

std::string revertMessage(Repo& repo, const Oid& commit, const SequenceRules& rules) {
  const std::string original = authoredOf(repo, commit).message;
  std::string_view lines = original;
  std::string_view subject = takeLine(lines);
  const auto nameOf = [&](const Oid& oid) {
    return rules.reference ? referenceTo(repo, oid) : hex(oid);
  };
  std::string message;
  if (rules.reference) {
    message = commentPrefix(repo) + " *** SAY WHY WE ARE REVERTING ON THE TITLE LINE ***";
  } else if (!subject.starts_with("Revert \"Revert \"") && takePrefix(subject, "Revert \"")) {
    message = "Reapply \"" + std::string(subject);
  } else {
    message = "Revert \"" + std::string(subject) + "\"";
  }
  message += "\n\nThis reverts commit " + nameOf(commit);
  const auto parents = parseCommit(readObject(repo, commit)).parents;
  if (parents.size() > 1) {
    message += ", reversing\nchanges made to " + nameOf(parents.at(rules.mainline - 1));
  }
  return message + ".\n";
}

void extendChain(Repo& repo, SquashChain& chain, const TodoStep& step, const std::string& head,
                 const std::string& message) {
  const bool isFirst = chain.steps.empty() || !chain.combined;
  chain.steps.push_back(step.action + " " + hex(step.commit.value_or(Oid{})));
  const bool hasSquash = chain.hasSquash();
  const bool replaces = step.takesMessage && !hasSquash;
  std::string text;
  if (isFirst) {
    chain.settled = head;
    text = commentedOut(repo, replaces ? "The 1st commit message will be skipped:"
                                       : "This is the 1st commit message:") +
           "\n" + (replaces ? commentedOut(repo, head) : head);
  } else {
    std::string_view rest = *chain.combined;
    if (rest.starts_with(commentPrefix(repo))) takeLine(rest);
    for (const std::string comment = commentPrefix(repo); !rest.empty();) {
      const std::string line = std::string(takeLine(rest)) + "\n";
      const bool stays = !replaces || line == "\n" || line.starts_with(comment);
      text += stays ? line : commentedOut(repo, line);
    }
  }
  const std::string number = "commit message #" + std::to_string(chain.steps.size() + 1);
  if (step.action == "fixup" && !step.takesMessage) {
    text += "\n" + commentedOut(repo, "The " + number + " will be skipped:") + "\n" +
            commentedOut(repo, message);
  } else {
    // The subject by which the commit found its place says nothing.
    const bool isMarked =
        message.starts_with("amend!") ||
        (hasSquash && (message.starts_with("squash!") || message.starts_with("fixup!")));
    const size_t body = isMarked ? std::min(message.find("\n\n"), message.size() - 1) + 1 : 0;
    text += "\n" + commentedOut(repo, "This is the " + number + ":") + "\n" +
            commentedOut(repo, message.substr(0, body)) + message.substr(body);
    chain.settled.reset();
    if (replaces) {
      chain.settled =
          message.substr(std::min(message.find_first_not_of('\n', body), message.size()));
    }
  }
  chain.combined = chainHeading(repo, chain) + text;
}

void rewordChain(Repo& repo, SquashChain& chain, const std::string& message) {
  chain.combined = chainHeading(repo, chain) + message;
  chain.settled = message;
}

}  // namespace craggy
