#include "paths/attributes.h"

#include <algorithm>

#include "format/encoding.h"
#include "format/lines.h"
#include "paths/rule_list.h"

namespace craggy {
namespace {

constexpr std::string_view kBlanks = " \t\r";
/** git skips attribute lines of this length or more. */
constexpr size_t kOverlongLine = 2048;

std::string_view takeWord(std::string_view& line) {
  line = trimmed(line, kBlanks);
  const std::string_view word = line.substr(0, line.find_first_of(kBlanks));
  line.remove_prefix(word.size());
  return word;
}

bool isAttributeName(std::string_view name) {
  constexpr std::string_view kAllowed =
      "-._0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
  return !name.empty() && name[0] != '-' && !name.starts_with("builtin_") &&
         name.find_first_not_of(kAllowed) == name.npos;
}

/** Nothing if a name is malformed, for which git skips the line. */
std::optional<std::vector<Attribute>> parseAttributes(std::string_view line) {
  std::vector<Attribute> attributes;
  for (std::string_view word = takeWord(line); !word.empty(); word = takeWord(line)) {
    Attribute& attribute = attributes.emplace_back();
    const bool hasValue = word.find('=') != std::string_view::npos;
    std::string_view name = takeUntil(word, '=');
    if (takePrefix(name, "-")) {
      attribute.flag = false;
    } else if (!takePrefix(name, "!")) {
      if (hasValue) attribute.value = word;
      if (!hasValue) attribute.flag = true;
    }
    if (!isAttributeName(name)) return std::nullopt;
    attribute.name = name;
  }
  return attributes;
}

}  // namespace

AttributeRules::AttributeRules(std::string_view info, bool ignoresCase)
    : ignoresCase_(ignoresCase) {
  files_.push_back(parse(0, info, {}));
  push(0, "[attr]binary -diff -merge -text");
}

std::shared_ptr<const AttributeRules::File> AttributeRules::parse(
    size_t base, std::string_view text, std::span<const std::string_view> wanted) const {
  const auto file = std::make_shared<File>(File{base});
  std::vector<std::pair<std::string, Attributes>> rules;
  for (std::string_view line : ruleLines(text)) {
    if (line.size() >= kOverlongLine) continue;
    line = trimmed(line, kBlanks);
    if (line.starts_with('#')) continue;
    const std::optional<std::string> quoted = takeQuotedPath(line);
    std::string_view subject = quoted ? *quoted : takeWord(line);
    auto attributes = parseAttributes(line);
    if (!attributes) continue;
    if (subject != "[attr]" && takePrefix(subject, "[attr]")) {
      if (base == 0) file->macros[std::string(subject)] = std::move(*attributes);
    } else if (!subject.starts_with('!')) {
      rules.emplace_back(subject, std::move(*attributes));
    }
  }
  const auto matters = [&](const Attribute& attribute) {
    return wanted.empty() || std::ranges::count(wanted, attribute.name) > 0 ||
           file->macros.contains(attribute.name) || macroNamed(attribute.name);
  };
  for (auto& [pattern, attributes] : rules) {
    if (std::ranges::none_of(attributes, matters)) continue;
    file->patterns.add(pattern);
    file->rules.push_back(std::move(attributes));
  }
  return file;
}

void AttributeRules::push(size_t base, std::string_view text,
                          std::span<const std::string_view> wanted) {
  files_.insert(files_.end() - 1, parse(base, text, wanted));
}

size_t AttributeRules::count() const {
  size_t total = 0;
  for (const auto& file : files_) total += file->rules.size();
  return total;
}

const AttributeRules::Attributes* AttributeRules::macroNamed(const std::string& name) const {
  for (size_t at = files_.size(); at-- > 0;) {
    const auto& macros = files_[at]->macros;
    if (const auto macro = macros.find(name); macro != macros.end()) return &macro->second;
  }
  return nullptr;
}

DecidedAttributes AttributeRules::of(std::string_view path, bool isFolder) const {
  std::vector<const Attribute*> pending;
  const auto hear = [&](const Attributes& attributes) {
    for (const Attribute& attribute : attributes) pending.push_back(&attribute);
  };
  for (const auto& file : files_) {
    const auto places = file->patterns.matching(path.substr(file->base), isFolder, ignoresCase_);
    for (const uint32_t place : places) hear(file->rules[place]);
  }
  // The last word on each attribute wins, and a macro that wins speaks in its place.
  DecidedAttributes decided;
  while (!pending.empty()) {
    const Attribute* attribute = pending.back();
    pending.pop_back();
    if (!decided.emplace(attribute->name, attribute).second || attribute->flag != true) continue;
    if (const Attributes* macro = macroNamed(attribute->name)) hear(*macro);
  }
  return decided;
}

}  // namespace craggy
