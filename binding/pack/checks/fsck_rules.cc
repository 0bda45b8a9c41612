#include "pack/checks/fsck_rules.h"

#include <algorithm>

#include "config/config.h"
#include "config/user_files.h"
#include "config/values.h"
#include "format/glob.h"
#include "format/lines.h"
#include "platform/platform.h"

namespace craggy {
namespace {

/** Warnings, even when the rules are strict. */
constexpr std::string_view kMinorFaults[] = {
    "badFilemode",     "badTagName",     "gitattributesSymlink", "gitignoreSymlink",
    "gitmodulesParse", "mailmapSymlink", "missingTaggerEntry"};
/** Warnings, unless the rules are strict. */
constexpr std::string_view kLesserFaults[] = {
    "fullPathname",  "hasDot",      "hasDotdot", "hasDotgit",
    "largePathname", "nulInCommit", "nullSha1",  "zeroPaddedFilemode"};

[[noreturn]] void failFsckSetting(const ConfigEntry& entry, const std::string& wanted) {
  fail(Code::Invalid, Category::Config,
       entry.name + " is '" + entry.value.value_or("") + "', and must be " + wanted);
}

void addSkipList(const ConfigEntry& entry, const std::string& folder, OidSet& oids) {
  const auto path = pathOf(entry, homeFolder());
  if (!path) return;
  const auto text = platform::readFile(platform::joinPath(folder, *path));
  if (!text)
    fail(Code::NotFound, Category::Config, entry.name + " names '" + *path + "', which is absent");
  for (std::string_view rest = *text; !rest.empty();) {
    std::string_view line = takeLine(rest);
    const std::string_view word = trimmed(takeUntil(line, '#'));
    if (word.empty()) continue;
    const auto oid = parseOid(foldCase(word));
    if (!oid) failFsckSetting(entry, "a file of whole object ids");
    oids.insert(*oid);
  }
}

}  // namespace

FsckRules::FsckRules(Repo& repo, const std::string& section, bool isStrict)
    : isOn_(true), isStrict_(isStrict) {
  // A server runs in the git directory.
  const std::string folder =
      section == "receive.fsck" ? repo.gitDir() : repo.workTree().value_or(repo.gitDir());
  for (const ConfigEntry& entry : configOf(repo).entries) {
    std::string_view id = entry.name;
    if (!takePrefix(id, section) || !takePrefix(id, ".")) continue;
    if (id == "skiplist") {
      addSkipList(entry, folder, skipped_);
      continue;
    }
    const std::string value = foldCase(entry.value.value_or(""));
    if (value != "error" && value != "warn" && value != "ignore")
      failFsckSetting(entry, "one of: error, warn, ignore");
    chosen_[std::string(id)] = value == "error"  ? Severity::error
                               : value == "warn" ? Severity::warning
                                                 : Severity::ignored;
  }
}

FsckRules FsckRules::ofPushes(Repo& repo) {
  const auto isOn = configBool(repo, "receive.fsckObjects");
  return isOn.value_or(configBool(repo, "transfer.fsckObjects").value_or(true))
             ? FsckRules(repo, "receive.fsck")
             : FsckRules();
}

Severity FsckRules::severityOf(std::string_view id) const {
  if (const auto chosen = chosen_.find(foldCase(id)); chosen != chosen_.end())
    return chosen->second;
  if (id == "extraHeaderEntry") return Severity::ignored;
  const bool warns = std::ranges::count(kMinorFaults, id) > 0 ||
                     (!isStrict_ && std::ranges::count(kLesserFaults, id) > 0);
  return warns ? Severity::warning : Severity::error;
}

void FsckRules::report(const Object& object, std::string_view id, std::string_view problem) const {
  const Severity severity =
      isOn_ && !skipped_.contains(object.oid) ? severityOf(id) : Severity::ignored;
  if (listener && severity != Severity::ignored) return listener({object, id, problem, severity});
  if (severity == Severity::error) refuse(object, id, problem);
}

void FsckRules::refuse(const Object& object, std::string_view id, std::string_view problem) const {
  if (listener) listener({object, id, problem, Severity::error});
  std::string message = std::string(nameOf(object.type)) + " " + hex(object.oid);
  fail(Code::Invalid, Category::Indexer,
       message.append(": ").append(id).append(": ").append(problem));
}

}  // namespace craggy
