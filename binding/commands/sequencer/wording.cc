#include "commands/sequencer/wording.h"

#include <algorithm>

#include "commands/messages.h"
#include "format/commit_format.h"
#include "format/lines.h"
#include "odb/objects.h"
#include "odb/short_ids.h"
#include "refs/dates.h"

namespace craggy {
namespace {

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
  const Identity author = parseIdentity(authoredOf(repo, commit).author);
  return abbreviate(repo, commit) + " (" + summaryOf(readObject(repo, commit)) + ", " +
         formatDay(author.seconds + int64_t{author.offsetMinutes} * 60) + ")";
}

std::string chainHeading(Repo& repo, const SquashChain& chain) {
  return commentedOut(
      repo, "This is a combination of " + std::to_string(chain.steps.size() + 1) + " commits.");
}

}  // namespace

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
