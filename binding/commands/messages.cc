#include "commands/messages.h"

#include "config/config.h"
#include "format/lines.h"

namespace craggy {

std::string commentPrefix(Repo& repo) {
  auto setting = configString(repo, "core.commentString");
  if (!setting) setting = configString(repo, "core.commentChar");
  return !setting || setting->empty() || setting == "auto" ? "#" : *setting;
}

std::string cleanMessage(Repo& repo, std::string_view text, MessageSource source) {
  const std::string mode = configString(repo, "commit.cleanup").value_or("default");
  if (mode == "verbatim") return std::string(text);
  const bool isEdited = source == MessageSource::edited;
  const bool strips = mode == "strip" || (isEdited && mode == "default");
  const std::string comment = commentPrefix(repo);
  const std::string scissors = comment + " ------------------------ >8 ------------------------";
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
