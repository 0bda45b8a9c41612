#include <array>
#include <chrono>
#include <cstdlib>

#include "commands/merging/merge_message.h"
#include "commands/messages.h"
#include "config/identity.h"
#include "format/commit_format.h"
#include "format/lines.h"
#include "history/walk_orders.h"
#include "odb/objects.h"
#include "odb/short_ids.h"

namespace craggy {
namespace {

/** As git log shows it: `Sat Jan 2 09:35:45 2027 +0000`. */
std::string logDateOf(const Identity& who) {
  using namespace std::chrono;
  const sys_seconds local(seconds(who.seconds) + minutes(who.offsetMinutes));
  const sys_days midnight = floor<days>(local);
  const year_month_day date(midnight);
  const hh_mm_ss time(local - midnight);
  const auto padded = [](int64_t number) { return std::to_string(100 + number).substr(1); };
  const auto nameAt = [](std::string_view names, size_t at) {
    return std::string(names.substr(3 * at, 3)) + " ";
  };
  const int offset = std::abs(who.offsetMinutes);
  return nameAt("SunMonTueWedThuFriSat", weekday(midnight).c_encoding()) +
         nameAt("JanFebMarAprMayJunJulAugSepOctNovDec", static_cast<unsigned>(date.month()) - 1) +
         std::to_string(static_cast<unsigned>(date.day())) + " " + padded(time.hours().count()) +
         ":" + padded(time.minutes().count()) + ":" + padded(time.seconds().count()) + " " +
         std::to_string(static_cast<int>(date.year())) + (who.offsetMinutes < 0 ? " -" : " +") +
         padded(offset / 60) + padded(offset % 60);
}

std::string logEntryOf(Repo& repo, const Oid& commit) {
  std::string text = "\ncommit " + hex(commit) + "\n";
  const auto parents = parseCommit(readObject(repo, commit)).parents;
  if (parents.size() > 1) {
    text += "Merge:";
    for (const Oid& parent : parents) text += " " + abbreviate(repo, parent);
    text += "\n";
  }
  const auto [author, message] = authoredOf(repo, commit);
  text += "Author: " + author.substr(0, author.rfind('>') + 1) + "\n";
  text += "Date:   " + logDateOf(parseIdentity(author)) + "\n";
  std::string_view lines = message;
  lines = lines.substr(0, lines.find_last_not_of(" \t\r\n") + 1);
  if (!lines.empty()) text += "\n";
  while (!lines.empty()) {
    const std::string_view line = takeLine(lines);
    text.append("    ").append(line.substr(0, line.find_last_not_of(" \t\r") + 1)) += '\n';
  }
  return text;
}

}  // namespace

std::string squashMessage(Repo& repo, const Oid& ours, const Oid& theirs) {
  std::string text = "Squashed commit of the following:\n";
  WalkState walk(repo, {.tips = {{hex(theirs), false}, {hex(ours), true}}});
  const auto order = orderFor(repo, walk);
  while (const Node* node = order->next(repo)) {
    if (!walk.marks[node].isHidden) text += logEntryOf(repo, node->oid);
  }
  return text;
}

}  // namespace craggy
