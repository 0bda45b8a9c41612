// Refusing the settings that known_settings.inc lists as refused.
#include <algorithm>

#include "config/config.h"
#include "config/known_settings.h"
#include "config/values.h"
#include "config/variables.h"
#include "format/glob.h"
#include "format/lines.h"
#include "platform/error.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

bool hasWord(std::string_view words, std::string_view word) {
  while (!words.empty()) {
    if (takeUntil(words, ' ') == word) return true;
  }
  return false;
}

/** `""` in the list stands for an empty value, and `true` and `false` for all their spellings. */
bool isHarmless(const KnownSettings& row, const std::optional<std::string>& value) {
  const std::optional<bool> truth = value ? parseBoolean(*value) : true;
  if (truth && hasWord(row.harmless, *truth ? "true" : "false")) return true;
  return value && hasWord(row.harmless, value->empty() ? R"("")" : foldCase(*value));
}

/** For a job that JavaScript does, which has chosen among the entries of a URL. */
void refuseEntries(Repo& /*repo*/, const std::vector<ConfigEntry>& entries, const std::string& job,
                   const std::optional<std::string>& subsection) {
  refuseSettings(Config(entries), job, subsection.value_or(""));
}

void refuseForJob(Repo& repo, const std::string& job,
                  const std::optional<std::string>& subsection) {
  refuseSettings(repo, job, subsection.value_or(""));
}

/** For the manual and the tests: each row's five fields. */
std::vector<std::vector<std::string>> listKnownSettings(Repo& /*repo*/) {
  constexpr const char* kVerdicts[] = {"obeyed", "refused", "of no concern"};
  std::vector<std::vector<std::string>> rows;
  for (const auto& [verdict, names, remark, jobs, harmless] : knownSettings()) {
    std::vector<std::string>& row = rows.emplace_back(1, kVerdicts[static_cast<size_t>(verdict)]);
    for (const std::string_view field : {names, remark, jobs, harmless}) row.emplace_back(field);
  }
  return rows;
}

}  // namespace

void refuseSettings(const Config& config, std::string_view job, std::string_view subsection) {
  for (const KnownSettings& row : knownSettings()) {
    for (std::string_view rest = hasWord(row.jobs, job) ? row.names : ""; !rest.empty();) {
      std::string name(takeUntil(rest, ' '));
      if (const size_t start = name.find('<'); start != name.npos) {
        name.replace(start, name.find('>') + 1 - start, subsection);
      }
      const bool isVariable = name.find('.') == name.npos;
      const std::optional<std::string> variable = isVariable ? givenVariable(name) : std::nullopt;
      const ConfigEntry* entry = isVariable ? nullptr : config.find(name);
      if ((!entry && !variable) || isHarmless(row, entry ? entry->value : variable)) continue;
      fail(Code::Unsupported, Category::Config,
           name.append(" is set, and craggy cannot obey it: ").append(row.remark));
    }
  }
}

void refuseSettings(Repo& repo, std::string_view job, std::string_view subsection) {
  refuseSettings(configOf(repo), job, subsection);
}

void registerRefusals(Exports& exports) {
  exports.read("refuseSettings", refuseForJob, OnCache::asItIs);
  exports.read("refuseEntries", refuseEntries, OnCache::asItIs);
  exports.read("knownSettings", listKnownSettings, OnCache::asItIs);
}

}  // namespace craggy
