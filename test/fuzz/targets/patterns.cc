// Small languages: attributes, ignore rules, pathspecs, revisions, and the programs of grep.
#include "forge/reading/export_rules.h"
#include "forge/reading/matcher.h"
#include "harness.h"
#include "paths/attributes.h"
#include "paths/pathspec.h"
#include "paths/rule_list.h"
#include "refs/revisions.h"

namespace craggy::fuzz {
namespace {

/** A path, and the rules. */
void attributes(std::string_view input) {
  const std::string path = takeText(input);
  AttributeRules rules("", input.size() % 2 == 0);
  rules.push(0, input);
  rules.of(path, path.size() % 2 == 0);
}

/** A path, the rules, and the file's content. */
void exportAttributes(std::string_view input) {
  const std::string path = takeText(input);
  const Replaced rules(scratch("repository/.git/info/attributes"), takePart(input));
  const ExportForm conversion = ExportRules(repository()).of(path, false);
  convertForExport(objectOf(ObjectType::Blob, input), conversion, {{"H", "id"}, {"an", "name"}});
}

void ignoreRules(std::string_view input) {
  const std::string path = takeText(input);
  RuleList(input, input.size() % 2 == 0).decide(path, path.size() % 2 == 0);
}

/** A path, and then patterns. */
void pathspec(std::string_view input) {
  const std::string path = normalPath(takeText(input));
  std::vector<std::string> patterns;
  while (!input.empty()) patterns.push_back(takeText(input));
  const Pathspec spec(patterns);
  if (spec.isPlain() && spec.isOneName()) spec.plainPaths();
  const std::string folder = path.substr(0, path.rfind('/') + 1);
  const bool matches = spec.matches(path, input.size() % 2 == 0);
  expect(spec.mayMatchIn(folder) || !matches, "a folder that holds a match is searched");
}

void revision(std::string_view input) {
  resolveRevision(repository(), takeText(input));
}

/** The first step, the steps, bytes that every match holds, and the text. */
void grep(std::string_view input) {
  const uint8_t start = takeByte(input);
  const PatternProgram program{fenced(takePart(input)), start, fenced(takePart(input))};
  Matcher matcher(program);
  const auto found = matcher.findLine(input);
  // A line matches or not, whatever the automaton has seen before it.
  Matcher fresh(program);
  std::optional<std::string_view> first;
  for (std::string_view rest = input; !first && !rest.empty();) {
    const std::string_view line = rest.substr(0, std::min(rest.find('\n'), rest.size() - 1) + 1);
    rest.remove_prefix(line.size());
    first = fresh.findLine(line);
  }
  const bool spansLines = program.literal.view().find('\n') != std::string_view::npos;
  expect(spansLines || first == found, "a text's first match is that of its first matching line");
}

const Target kPatterns("patterns", {{'a', attributes},
                                    {'e', exportAttributes},
                                    {'i', ignoreRules},
                                    {'p', pathspec},
                                    {'r', revision},
                                    {'g', grep}});

}  // namespace
}  // namespace craggy::fuzz
