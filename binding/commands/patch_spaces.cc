#include "commands/patch_spaces.h"

#include <algorithm>

#include "config/config.h"
#include "config/values.h"
#include "format/lines.h"
#include "index/current_rules.h"
#include "runtime/choice.h"

namespace craggy {
namespace {

constexpr Choice<SpaceRules::Action> kSpaceActions[] = {{"nowarn", SpaceRules::Action::allow},
                                                        {"fix", SpaceRules::Action::fix},
                                                        {"error", SpaceRules::Action::refuse}};

SpaceRules::Action spaceActionOf(Repo& repo, const std::optional<std::string>& given) {
  if (given) return choose(kSpaceActions, *given);
  const ConfigEntry* entry = configOf(repo).find("apply.whitespace");
  const std::string word = entry ? valueOf(*entry) : "warn";
  if (word == "warn" || word == "nowarn") return SpaceRules::Action::allow;
  if (word == "error" || word == "error-all") return SpaceRules::Action::refuse;
  if (word == "fix" || word == "strip") return SpaceRules::Action::fix;
  failValue(*entry, "'nowarn', 'warn', 'fix', 'error' or 'error-all'");
}

bool ignoresAmountOfSpace(Repo& repo) {
  const ConfigEntry* entry = configOf(repo).find("apply.ignoreWhitespace");
  const std::string word = entry ? valueOf(*entry) : "no";
  if (word == "no" || word == "none" || word == "never" || word == "false") return false;
  if (word != "change") failValue(*entry, "'change' or 'no'");
  return true;
}

/** The start of a name will do, and then means the first that it fits. */
void chooseFault(SpaceRules& rules, std::string_view name, bool counts) {
  const auto sets = [&](std::string_view full, auto&... flags) {
    if (name.empty() || !full.starts_with(name)) return false;
    ((flags = counts), ...);
    return true;
  };
  if (sets("blank-at-eol", rules.blankAtEol) || sets("blank-at-eof", rules.blankAtEof)) return;
  if (sets("trailing-space", rules.blankAtEol, rules.blankAtEof)) return;
  if (sets("space-before-tab", rules.spaceBeforeTab)) return;
  if (sets("indent-with-non-tab", rules.indentWithNonTab)) return;
  if (sets("tab-in-indent", rules.tabInIndent) || sets("cr-at-eol", rules.allowsCr)) return;
  sets("incomplete-line", rules.incompleteLine);
}

void chooseFaults(SpaceRules& rules, std::string_view list) {
  while (!list.empty()) {
    std::string_view name = trimmed(takeUntil(list, ','));
    const bool counts = !takePrefix(name, "-");
    chooseFault(rules, name, counts);
    const int64_t width = takePrefix(name, "tabwidth=") ? parseInteger(name).value_or(0) : 0;
    if (width > 0 && width < 64) rules.tabWidth = width;
  }
}

/** Spaces before a tab vanish, unless there are enough of them to be one. */
std::string indentInTabs(std::string_view indent, size_t tabWidth) {
  std::string tabs;
  for (;;) {
    const size_t spaces = std::min(indent.find('\t'), indent.size());
    tabs.append(spaces / tabWidth, '\t');
    if (spaces == indent.size()) return tabs.append(spaces % tabWidth, ' ');
    tabs += '\t';
    indent.remove_prefix(spaces + 1);
  }
}

std::string indentInSpaces(std::string_view indent, size_t tabWidth) {
  size_t width = 0;
  for (const char byte : indent) width += byte == ' ' ? 1 : tabWidth - width % tabWidth;
  std::string spaces(width, ' ');
  return spaces;
}

std::string withSingleSpaces(std::string_view line) {
  std::string kept;
  for (const char byte : line.substr(0, line.find_last_not_of("\r\n") + 1)) {
    const bool isSpace = byte == ' ' || byte == '\t' || byte == '\r';
    if (!isSpace || !kept.ends_with(' ')) kept += isSpace ? ' ' : byte;
  }
  return kept;
}

}  // namespace

std::string SpaceRules::fixed(std::string_view line) const {
  const size_t endSize = !line.ends_with('\n') ? 0 : allowsCr && line.ends_with("\r\n") ? 2 : 1;
  const std::string_view end =
      endSize == 0 && incompleteLine ? "\n" : line.substr(line.size() - endSize);
  line.remove_suffix(endSize);
  if (blankAtEol) line = line.substr(0, line.find_last_not_of(" \t\r") + 1);

  std::string_view indent = line.substr(0, line.find_first_not_of(" \t"));
  const bool lacksTab = indentWithNonTab && indent.find(std::string(tabWidth, ' ')) != indent.npos;
  const bool hidesSpace = spaceBeforeTab && indent.find(" \t") != indent.npos;
  if (!indentWithNonTab) indent = indent.substr(0, indent.rfind('\t') + 1);
  std::string result = lacksTab || hidesSpace ? indentInTabs(indent, tabWidth)
                       : tabInIndent          ? indentInSpaces(indent, tabWidth)
                                              : std::string(indent);
  return result.append(line.substr(indent.size())).append(end);
}

bool SpaceRules::areAlike(std::string_view a, std::string_view b) const {
  if (ignoresAmount) return withSingleSpaces(a) == withSingleSpaces(b);
  return action == Action::fix && fixed(a) == fixed(b);
}

SpaceRules spaceRulesFor(Repo& repo, const ParsedFile& file,
                         const std::optional<std::string>& action) {
  SpaceRules rules{spaceActionOf(repo, action), ignoresAmountOfSpace(repo)};
  if (rules.action == SpaceRules::Action::allow) return rules;
  const Attribute attribute =
      converterOf(repo).attributes().of(file.delta.newFile.path)["whitespace"];
  if (attribute.flag) {
    SpaceRules configured;
    chooseFaults(configured, configString(repo, "core.whitespace").value_or(""));
    rules.tabWidth = configured.tabWidth;
    chooseFaults(rules, *attribute.flag ? "indent-with-non-tab,incomplete-line"
                                        : "-trailing-space,-space-before-tab");
  } else {
    chooseFaults(rules,
                 attribute.value.value_or(configString(repo, "core.whitespace").value_or("")));
  }
  // A link's target has no newline.
  if (!file.delta.newFile.isRegular()) rules.incompleteLine = false;
  rules.allowsCr = rules.allowsCr || std::ranges::any_of(file.hunks, [](const ParsedHunk& hunk) {
                     return hunk.before.find("\r\n") != std::string::npos;
                   });
  return rules;
}

}  // namespace craggy
