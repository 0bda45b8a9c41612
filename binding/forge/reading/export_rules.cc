#include "forge/reading/export_rules.h"

#include <algorithm>

#include "diff/encoding.h"
#include "git/config_values.h"
#include "git/lines.h"
#include "git/size_limit.h"
#include "git/tree_format.h"
#include "runtime/cancel.h"
#include "runtime/platform.h"

namespace craggy {
namespace {

constexpr size_t kLargestRuleFile = 1 << 20;
/** git skips attribute lines of this length or more. */
constexpr size_t kOverlongLine = 2048;
constexpr std::string_view kRelevant[] = {"export-ignore", "export-subst", "text", "eol", "ident"};

std::string_view takeField(std::string_view& line) {
  line = trimmed(line);
  const std::string_view field = line.substr(0, line.find_first_of(" \t"));
  line.remove_prefix(field.size());
  return field;
}

/** Replaces each `$<keyword>...$` for which `expand` gives a text. */
template <class Expand>
std::string expandKeyword(std::string_view text, std::string_view opening, const Expand& expand) {
  std::string result;
  for (size_t start = 0; (start = text.find(opening)) != std::string_view::npos;) {
    const size_t inside = start + opening.size();
    const size_t end = text.find('$', inside);
    if (end == std::string_view::npos) break;
    const std::optional<std::string> expanded = expand(text.substr(inside, end - inside));
    result += text.substr(0, expanded ? start : end);
    result += expanded.value_or("");
    checkSize("an expanded file", result.size(), 2 * kLargestRead);
    text.remove_prefix(expanded ? end + 1 : end);
  }
  return result.append(text);
}

std::string fillIn(std::string_view format, const std::vector<Placeholder>& placeholders) {
  std::string text;
  while (!format.empty()) {
    const bool hasPercent = format.find('%') != std::string_view::npos;
    text += takeUntil(format, '%');
    if (!hasPercent) break;
    const auto known = std::ranges::find_if(
        placeholders, [&](const Placeholder& one) { return takePrefix(format, one.name); });
    text += known == placeholders.end() ? "%" : known->text;
    checkSize("an expanded file", text.size(), kLargestRead);
  }
  return text;
}

/** For `text=auto`: no NUL, no CR yet, and few control characters. */
bool isPlainText(std::string_view text) {
  if (text.find_first_of(std::string_view("\0\r", 2)) != std::string_view::npos) return false;
  if (text.ends_with('\x1a')) text.remove_suffix(1);
  const auto controls = std::ranges::count_if(text, [](unsigned char byte) {
    return byte == 127 || (byte < 32 && std::string_view("\b\t\n\f\x1b").find(byte) > 4);
  });
  return (std::ssize(text) - controls - std::ranges::count(text, '\n')) / 128 >= controls;
}

std::string withCrlf(std::string_view text) {
  std::string result;
  for (size_t at = 0; at < text.size(); at++) {
    if (text[at] == '\n' && (at == 0 || text[at - 1] != '\r')) result += '\r';
    result += text[at];
  }
  return result;
}

}  // namespace

ExportRules::ExportRules(Repo& repo) {
  macros_["binary"] = {{"text", "false"}};
  const std::string path = git_repository_commondir(repo) + std::string("info/attributes");
  info_ = parse(0, platform::readFile(path).value_or(""));
  const bool onlyInput = configString(repo, "core.autocrlf") == "input";
  autoCrlf_ = !onlyInput && configBool(repo, "core.autocrlf").value_or(false);
  textIsCrlf_ = autoCrlf_ || (!onlyInput && configString(repo, "core.eol") == "crlf");
}

ExportRules::File ExportRules::parse(size_t base, std::string_view text) {
  File file{base};
  takePrefix(text, "\xEF\xBB\xBF");
  while (!text.empty()) {
    std::string_view line = trimmed(takeLine(text));
    if (line.empty() || line[0] == '#' || line.size() >= kOverlongLine) continue;
    const std::optional<std::string> quoted = takeQuotedPath(line);
    const std::string subject(quoted ? *quoted : takeField(line));
    Settings settings;
    for (std::string_view field; !(field = takeField(line)).empty();) {
      const size_t equals = std::min(field.find('='), field.size());
      std::string_view name = field.substr(0, equals);
      std::string state(equals < field.size() ? field.substr(equals) : "true");
      if (takePrefix(name, "-")) state = "false";
      if (takePrefix(name, "!")) state.clear();
      settings.emplace_back(name, state);
    }
    if (!subject.starts_with("[attr]")) {
      file.rules.push_back({PathPattern(subject), std::move(settings)});
    } else if (base == 0) {
      macros_.insert_or_assign(subject.substr(6), std::move(settings));
    }
  }
  return file;
}

void ExportRules::enter(Repo& repo, const std::string& folder, const Object& tree) {
  const auto entry = findEntry(tree, ".gitattributes");
  const bool isFile = entry && !entry->isTree() && !entry->isSubmodule();
  const Bytes text = isFile ? readWithin(repo, entry->oid, kLargestRuleFile).data : Bytes();
  File file = parse(folder.size(), text.view());
  std::erase_if(file.rules, [&](const Rule& rule) {
    return rule.pattern.isNegated() || std::ranges::none_of(rule.settings, [&](const auto& one) {
             return std::ranges::count(kRelevant, one.first) > 0 || macros_.contains(one.first);
           });
  });
  files_.push_back(std::move(file));
}

/** The last word on each attribute wins, and a macro that wins speaks in its place. */
void ExportRules::decide(const Settings& settings, Decided& decided) const {
  std::vector<const Settings::value_type*> pending;
  for (const auto& setting : settings) pending.push_back(&setting);
  while (!pending.empty()) {
    const auto& [name, state] = *pending.back();
    pending.pop_back();
    if (!decided.emplace(name, state).second || state != "true") continue;
    if (const auto macro = macros_.find(name); macro != macros_.end()) {
      for (const auto& setting : macro->second) pending.push_back(&setting);
    }
  }
}

Conversion ExportRules::of(std::string_view path, bool isFolder) const {
  checkCancelled();
  Decided decided;
  const auto consult = [&](const File& file) {
    for (auto rule = file.rules.rbegin(); rule != file.rules.rend(); ++rule) {
      const PathPattern& pattern = rule->pattern;
      if (pattern.isNegated() || !pattern.matches(path.substr(file.base), isFolder, false))
        continue;
      decide(rule->settings, decided);
    }
  };
  consult(info_);
  std::for_each(files_.rbegin(), files_.rend(), consult);

  Conversion conversion{.isIgnored = decided["export-ignore"] == "true",
                        .expandsId = decided["ident"] == "true",
                        .expandsFormats = decided["export-subst"] == "true"};
  const std::string_view text = decided["text"];
  const std::string_view eol = decided["eol"];
  if (text == "false" || eol == "=lf") return conversion;
  const bool isMarked = text == "true" || text == "=auto" || eol == "=crlf";
  if (eol == "=crlf" || (isMarked ? textIsCrlf_ : autoCrlf_)) {
    const bool guesses = !isMarked || text == "=auto";
    conversion.lineEnds = guesses ? Conversion::LineEnds::crlfIfText : Conversion::LineEnds::crlf;
  }
  return conversion;
}

Bytes convertForExport(const Object& blob, const Conversion& conversion,
                       const std::vector<Placeholder>& placeholders) {
  using enum Conversion::LineEnds;
  Bytes content = blob.data;
  if (conversion.expandsId) {
    content = Bytes(expandKeyword(content.view(), "$Id", [&](std::string_view inside) {
      const bool isOurs = inside.empty() || (inside[0] == ':' &&
                                             trimmed(inside.substr(1), " ").find_first_of(" \n") ==
                                                 std::string_view::npos);
      return isOurs ? std::optional("$Id: " + hex(blob.oid) + " $") : std::nullopt;
    }));
  }
  const auto ends = conversion.lineEnds;
  if (ends == crlf || (ends == crlfIfText && isPlainText(content.view()))) {
    content = Bytes(withCrlf(content.view()));
  }
  if (conversion.expandsFormats && !placeholders.empty()) {
    content = Bytes(expandKeyword(content.view(), "$Format:", [&](std::string_view format) {
      return std::optional(fillIn(format, placeholders));
    }));
  }
  return content;
}

}  // namespace craggy
