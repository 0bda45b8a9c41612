#include "format/commit_format.h"

#include <charconv>

#include "format/lines.h"

namespace craggy {
namespace {

uint64_t committerDate(std::string_view headers) {
  if (!takeLine(headers).starts_with("author")) return 0;
  std::string_view line = takeLine(headers);
  if (!line.starts_with("committer")) return 0;
  takeUntil(line, '>');
  line = trimmed(line);
  // As in git 2.39, a negative date counts as a very late one.
  const bool isNegative = takePrefix(line, "-");
  uint64_t date = 0;
  const auto result = std::from_chars(line.data(), line.data() + line.size(), date);
  return result.ec == std::errc::result_out_of_range ? UINT64_MAX : isNegative ? 0 - date : date;
}

}  // namespace

CommitLinks parseCommit(const Object& commit) {
  CommitLinks links;
  std::string_view text = commit.data.view();
  const auto takeOid = [&] {
    const auto oid = parseOid(takeLine(text), commit.oid.format);
    if (!oid) failMalformed(commit);
    return *oid;
  };
  if (!takePrefix(text, "tree ")) failMalformed(commit);
  links.tree = takeOid();
  while (takePrefix(text, "parent ")) links.parents.push_back(takeOid());
  links.date = committerDate(text);
  links.rest = text;
  return links;
}

std::string formatLinks(const Oid& tree, const std::vector<Oid>& parents) {
  std::string text = "tree " + hex(tree) + "\n";
  for (const Oid& parent : parents) text += "parent " + hex(parent) + "\n";
  return text;
}

Bytes withParents(const Object& commit, const std::vector<Oid>& parents) {
  const CommitLinks links = parseCommit(commit);
  return Bytes(formatLinks(links.tree, parents).append(links.rest));
}

std::optional<HeaderField> takeHeaderField(std::string_view& text) {
  if (text.empty() || takePrefix(text, "\n")) return std::nullopt;
  const std::string_view start = text;
  HeaderField field;
  field.value = takeLine(text);
  field.name = takeUntil(field.value, ' ');
  while (text.starts_with(' ')) takeLine(text);
  field.text = start.substr(0, start.size() - text.size());
  return field;
}

}  // namespace craggy
