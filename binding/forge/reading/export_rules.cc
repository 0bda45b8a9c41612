#include "forge/reading/export_rules.h"

#include <algorithm>

#include "filters/keywords.h"
#include "format/lines.h"

namespace craggy {
namespace {

constexpr std::string_view kRelevant[] = {"export-ignore", "export-subst", "text",
                                          "crlf",          "eol",          "ident"};

/** Takes a string's place where only its size is wanted. */
struct SizeOnly {
  size_t size = 0;
  void append(std::string_view text) { size += text.size(); }
};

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

}  // namespace

ExportRules::ExportRules(Repo& repo) : rules_(repo, kRelevant), lineEnds_(repo) {}

ExportForm ExportRules::of(std::string_view path, bool isFolder) {
  const DecidedAttributes decided = rules_.of(path, isFolder);
  return {.lineEnds = lineEnds_.of(decided),
          .isIgnored = decided["export-ignore"].flag == true,
          .expandsId = decided["ident"].flag == true,
          .expandsFormats = decided["export-subst"].flag == true};
}

Bytes convertForExport(const Object& blob, const ExportForm& conversion,
                       const std::vector<Placeholder>& placeholders) {
  Bytes content = blob.data;
  if (conversion.expandsId) content = Bytes(expandIds<std::string>(content.view(), blob.oid));
  if (auto text = conversion.lineEnds.toWorkTree(content.view())) content = Bytes(std::move(*text));
  if (conversion.expandsFormats && !placeholders.empty()) {
    content = Bytes(expandFormats<std::string>(content.view(), placeholders));
  }
  return content;
}

size_t exportedSize(const Object& blob, const ExportForm& conversion,
                    const std::vector<Placeholder>& placeholders, size_t most) {
  const size_t withIds =
      conversion.expandsId ? expandIds<SizeOnly>(blob.data.view(), blob.oid).size : 0;
  if (withIds > most) return withIds;
  const Bytes content = convertForExport(blob, conversion, {});
  if (!conversion.expandsFormats || placeholders.empty()) return content.size();
  return expandFormats<SizeOnly>(content.view(), placeholders).size;
}

}  // namespace craggy
