#include "commands/messages.h"

#include "config/config.h"
#include "config/values.h"
#include "filters/encodings.h"
#include "format/commit_format.h"
#include "format/lines.h"
#include "odb/objects.h"
#include "platform/text.h"

namespace craggy {

namespace {

/** The two keys are names of one setting. */
std::string commentSetting(Repo& repo) {
  std::string setting;
  for (const ConfigEntry& entry : configOf(repo).entries) {
    if (entry.name == "core.commentchar" || entry.name == "core.commentstring") {
      setting = valueOf(entry);
    }
  }
  return setting;
}

}  // namespace

std::string commentPrefix(Repo& repo) {
  const std::string setting = commentSetting(repo);
  return setting.empty() || setting == "auto" ? "#" : setting;
}

std::string scissorsLine(Repo& repo) {
  return commentPrefix(repo) + " ------------------------ >8 ------------------------";
}

std::string cleanupMode(Repo& repo) {
  const ConfigEntry* entry = configOf(repo).find("commit.cleanup");
  if (!entry) return "default";
  for (const char* mode : {"default", "strip", "whitespace", "verbatim", "scissors"}) {
    if (valueOf(*entry) == mode) return mode;
  }
  failValue(*entry, "default, strip, whitespace, verbatim or scissors");
}

std::string summaryOf(const Object& commit) {
  std::string_view rest = commit.data.view();
  std::string encoding;
  while (const auto field = takeHeaderField(rest)) {
    if (field->name == "encoding") encoding = encodingNamed(std::string(field->value));
  }
  std::string summary;
  for (rest = trimmed(rest); !rest.empty();) {
    const std::string_view line = trimmed(takeLine(rest));
    if (line.empty()) break;
    summary.append(summary.empty() ? "" : " ").append(line);
  }
  if (encoding.empty()) return summary;
  return platform::recode(summary, encoding, "UTF-8").value_or(summary);
}

Authored authoredOf(Repo& repo, const Oid& commit) {
  const Object object = readObject(repo, commit, ObjectType::Commit);
  std::string_view rest = object.data.view();
  Authored authored;
  std::string encoding;
  while (const auto field = takeHeaderField(rest)) {
    if (field->name == "author") authored.author = field->value;
    if (field->name == "encoding") encoding = encodingNamed(std::string(field->value));
  }
  while (rest.starts_with('\n')) rest.remove_prefix(1);
  authored.message = rest;
  if (encoding.empty()) return authored;
  for (std::string* text : {&authored.author, &authored.message}) {
    *text = platform::recode(*text, encoding, "UTF-8").value_or(*text);
  }
  return authored;
}

std::string cleanMessage(Repo& repo, std::string_view text, MessageSource source) {
  const std::string mode = cleanupMode(repo);
  if (mode == "verbatim") return std::string(text);
  const bool isEdited = source == MessageSource::edited;
  // `auto` chooses a character with which no line of the given message starts.
  const bool strips = isEdited ? mode == "strip" || mode == "default"
                               : mode == "strip" && commentSetting(repo) != "auto";
  const std::string comment = commentPrefix(repo);
  const std::string scissors = scissorsLine(repo);
  std::string clean;
  for (bool followsGap = false; !text.empty();) {
    std::string_view line = takeLine(text);
    if (isEdited && line == scissors) break;
    if (strips && line.starts_with(comment)) continue;
    line = line.substr(0, line.find_last_not_of(" \t\r") + 1);
    if (!line.empty()) clean.append(followsGap && !clean.empty() ? "\n" : "").append(line) += '\n';
    followsGap = line.empty();
  }
  return clean;
}

}  // namespace craggy
