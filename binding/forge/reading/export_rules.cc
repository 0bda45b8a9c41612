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
constexpr size_t kMostBytesInForce = 4 << 20;
constexpr size_t kMostBytesParsed = 64 << 20;
constexpr uint64_t kMostRulesTried = 1'000'000'000;
/** git skips attribute lines of this length or more. */
constexpr size_t kOverlongLine = 2048;
constexpr std::string_view kRelevant[] = {"export-ignore", "export-subst", "text", "eol", "ident"};

std::string_view takeField(std::string_view& line) {
  line = trimmed(line);
  const std::string_view field = line.substr(0, line.find_first_of(" \t"));
  line.remove_prefix(field.size());
  return field;
}

/** Takes a string's place where only its size is wanted. */
struct SizeOnly {
  size_t size = 0;
  void append(std::string_view text) { size += text.size(); }
};

/** Copies `text`, except that `expand` may write in the place of a `$<keyword>...$` and say so. */
template <class Output>
Output expandKeyword(std::string_view text, std::string_view opening, const auto& expand) {
  Output output;
  for (size_t start = 0; (start = text.find(opening)) != std::string_view::npos;) {
    const size_t inside = start + opening.size();
    const size_t end = text.find('$', inside);
    if (end == std::string_view::npos) break;
    output.append(text.substr(0, start));
    const bool isExpanded = expand(text.substr(inside, end - inside), output);
    if (!isExpanded) output.append(text.substr(start, end - start));
    text.remove_prefix(isExpanded ? end + 1 : end);
  }
  output.append(text);
  return output;
}

template <class Output>
Output expandIds(const Object& blob) {
  const std::string expanded = "$Id: " + hex(blob.oid) + " $";
  return expandKeyword<Output>(blob.data.view(), "$Id", [&](std::string_view inside, Output& to) {
    const bool isOurs = inside.empty() || (takePrefix(inside, ":") &&
                                           trimmed(inside, " ").find_first_of(" \n") == inside.npos);
    if (isOurs) to.append(expanded);
    return isOurs;
  });
}

template <class Output>
Output expandFormats(std::string_view text, const std::vector<Placeholder>& placeholders) {
  return expandKeyword<Output>(text, "$Format:", [&](std::string_view format, Output& to) {
    while (format.find('%') != std::string_view::npos) {
      to.append(takeUntil(format, '%'));
      const auto known = std::ranges::find_if(
          placeholders, [&](const Placeholder& one) { return takePrefix(format, one.name); });
      to.append(known == placeholders.end() ? std::string_view("%") : known->text);
    }
    to.append(format);
    return true;
  });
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
  File file{base, text.size()};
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
  checkSize("the .gitattributes in force in one folder", bytesInForce_ += text.size(),
            kMostBytesInForce);
  checkSize("the .gitattributes of all folders", bytesParsed_ += text.size(), kMostBytesParsed);
  File file = parse(folder.size(), text.view());
  std::erase_if(file.rules, [&](const Rule& rule) {
    return rule.pattern.isNegated() || std::ranges::none_of(rule.settings, [&](const auto& one) {
             return std::ranges::count(kRelevant, one.first) > 0 || macros_.contains(one.first);
           });
  });
  files_.push_back(std::move(file));
}

void ExportRules::leave() {
  bytesInForce_ -= files_.back().size;
  files_.pop_back();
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

Conversion ExportRules::of(std::string_view path, bool isFolder) {
  checkCancelled();
  Decided decided;
  const auto consult = [&](const File& file) {
    rulesTried_ += file.rules.size();
    if (rulesTried_ > kMostRulesTried) {
      fail("GIT_ELIMIT", GIT_ERROR_TREE, "the .gitattributes have too many rules for so many files");
    }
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
  if (conversion.expandsId) content = Bytes(expandIds<std::string>(blob));
  const auto ends = conversion.lineEnds;
  if (ends == crlf || (ends == crlfIfText && isPlainText(content.view()))) {
    content = Bytes(withCrlf(content.view()));
  }
  if (conversion.expandsFormats && !placeholders.empty()) {
    content = Bytes(expandFormats<std::string>(content.view(), placeholders));
  }
  return content;
}

size_t exportedSize(const Object& blob, const Conversion& conversion,
                    const std::vector<Placeholder>& placeholders, size_t most) {
  const size_t withIds = conversion.expandsId ? expandIds<SizeOnly>(blob).size : 0;
  if (withIds > most) return withIds;
  const Bytes content = convertForExport(blob, conversion, {});
  if (!conversion.expandsFormats || placeholders.empty()) return content.size();
  return expandFormats<SizeOnly>(content.view(), placeholders).size;
}

}  // namespace craggy
