#include "forge/reading/export_rules.h"

#include <algorithm>

#include "config/config_values.h"
#include "format/lines.h"
#include "format/tree_format.h"
#include "odb/size_limit.h"
#include "platform/platform.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

constexpr size_t kLargestRuleFile = 1 << 20;
constexpr size_t kMostBytesInForce = 4 << 20;
constexpr size_t kMostBytesParsed = 64 << 20;
constexpr uint64_t kMostRulesTried = 1'000'000'000;
constexpr std::string_view kRelevant[] = {"export-ignore", "export-subst", "text", "eol", "ident"};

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
    const bool isOurs =
        inside.empty() ||
        (takePrefix(inside, ":") && trimmed(inside, " ").find_first_of(" \n") == inside.npos);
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

std::string infoAttributes(Repo& repo) {
  const std::string path = git_repository_commondir(repo) + std::string("info/attributes");
  return platform::readFile(path).value_or("");
}

}  // namespace

ExportRules::ExportRules(Repo& repo) : rules_(infoAttributes(repo), false) {
  const bool onlyInput = configString(repo, "core.autocrlf") == "input";
  autoCrlf_ = !onlyInput && configBool(repo, "core.autocrlf").value_or(false);
  textIsCrlf_ = autoCrlf_ || (!onlyInput && configString(repo, "core.eol") == "crlf");
}

void ExportRules::enter(Repo& repo, const std::string& folder, const Object& tree) {
  const auto entry = findEntry(tree, ".gitattributes");
  const bool isFile = entry && !entry->isTree() && !entry->isSubmodule();
  const Bytes text = isFile ? readWithin(repo, entry->oid, kLargestRuleFile).data : Bytes();
  checkSize("the .gitattributes in force in one folder", bytesInForce_ += text.size(),
            kMostBytesInForce);
  checkSize("the .gitattributes of all folders", bytesParsed_ += text.size(), kMostBytesParsed);
  rules_.push(folder.size(), text.view(), kRelevant);
  sizes_.push_back(text.size());
}

void ExportRules::leave() {
  bytesInForce_ -= sizes_.back();
  sizes_.pop_back();
  rules_.pop();
}

Conversion ExportRules::of(std::string_view path, bool isFolder) {
  checkCancelled();
  rulesTried_ += rules_.count();
  if (rulesTried_ > kMostRulesTried) {
    fail(Code::Limit, Category::Tree, "the .gitattributes have too many rules for so many files");
  }
  const auto decided = rules_.of(path, isFolder);
  const auto attribute = [&](std::string_view name) {
    const auto known = decided.find(name);
    return known == decided.end() ? Attribute() : *known->second;
  };
  Conversion conversion{.isIgnored = attribute("export-ignore").flag == true,
                        .expandsId = attribute("ident").flag == true,
                        .expandsFormats = attribute("export-subst").flag == true};
  const Attribute text = attribute("text");
  const std::optional<std::string> eol = attribute("eol").value;
  if (text.flag == false || eol == "lf") return conversion;
  const bool isMarked = text.flag == true || text.value == "auto" || eol == "crlf";
  if (eol == "crlf" || (isMarked ? textIsCrlf_ : autoCrlf_)) {
    const bool guesses = !isMarked || text.value == "auto";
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
