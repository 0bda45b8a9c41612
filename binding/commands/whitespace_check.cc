// The faults that `git diff --check` finds in added lines.
#include "commands/patch_spaces.h"
#include "config/values.h"
#include "diff/render.h"
#include "format/lines.h"
#include "index/current_rules.h"
#include "odb/size_limit.h"
#include "runtime/cancel.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

constexpr size_t kMostFaultBytes = size_t{64} << 20;

bool isConflictMarker(std::string_view line, size_t size) {
  if (line.size() < size || std::string_view("<=>|").find(line[0]) == line.npos) return false;
  if (std::min(line.find_first_not_of(line[0]), line.size()) != size) return false;
  const std::string_view next = line.substr(size, 1);
  return line[0] == '<' || line[0] == '>' ? next == " " : trimmed(next).empty();
}

void checkSpaces(const SpaceRules& rules, std::string_view line, const auto& report) {
  if (rules.allowsCr && line.ends_with('\r')) line.remove_suffix(1);
  const size_t end = line.find_last_not_of(" \t\r") + 1;
  if (rules.blankAtEol && end < line.size()) {
    report("blank-at-eol");
    line = line.substr(0, end);
  }
  const std::string_view indent = line.substr(0, line.find_first_not_of(" \t"));
  const size_t spaces = indent.size() - (indent.rfind('\t') + 1);
  if (rules.spaceBeforeTab && indent.find(" \t") != indent.npos) report("space-before-tab");
  if (rules.indentWithNonTab && spaces >= rules.tabWidth) report("indent-with-non-tab");
  // A tab that follows a space is reported only once.
  for (size_t at = 0; rules.tabInIndent && at < indent.size(); at++) {
    if (indent[at] != '\t' || (rules.spaceBeforeTab && at > 0 && indent[at - 1] == ' ')) continue;
    report("tab-in-indent");
    break;
  }
}

/** The blank lines at the end of a file. Like git, it counts none that ends in the first two bytes.
 */
struct BlankEnding {
  size_t lines = 0;
  size_t bytes = 0;

  void add(std::string_view line) {
    bytes += line.size() + 1;
    lines = bytes > 2 && trimmed(line).empty() ? lines + 1 : 0;
  }
};

void checkFile(Repo& repo, const Delta& delta, size_t place, std::string& faults) {
  ParsedFile named;
  named.delta.newFile = delta.newFile;
  const SpaceRules rules = spaceRulesFor(repo, named, "error");
  const Attribute size =
      converterOf(repo).attributes().of(delta.newFile.path)["conflict-marker-size"];
  const int64_t given = parseInteger(size.value.value_or("0")).value_or(0);
  const size_t markerSize = given > 0 ? given : 7;

  size_t number = 0;
  BlankEnding before;
  BlankEnding after;
  char origin = 0;
  const auto report = [&](const char* fault) {
    faults += std::to_string(place) + ' ' + std::to_string(number) + ' ' + fault + '\n';
    checkSize("the list of whitespace errors", faults.size(), kMostFaultBytes);
  };
  std::string_view rest = delta.text;
  // Where a link became a file, only the last hunk has new lines.
  rest.remove_prefix(std::min(rest.rfind("\n@@ "), rest.size() - 1) + 1);
  for (takeLine(rest); !rest.empty();) {
    std::string_view line = takeLine(rest);
    if (line.starts_with('\\') && origin == '+' && rules.incompleteLine) report("incomplete-line");
    if (line.empty() || line.starts_with('\\')) continue;
    origin = line[0];
    line.remove_prefix(1);
    if (origin != '+') before.add(line);
    if (origin == '-') continue;
    after.add(line);
    number++;
    if (origin != '+') continue;
    if (isConflictMarker(line, markerSize)) report("conflict-marker");
    checkSpaces(rules, line, report);
  }
  if (!rules.blankAtEof || after.lines <= before.lines) return;
  number -= after.lines - 1;
  report("blank-at-eof");
}

/** One line for each: the file's place in the list, the line's number and the fault. */
Bytes whitespaceFaults(Repo& repo, const Bytes& records, DiffOptions options) {
  // More than a file that is compared may have. The blank lines at its end must be seen.
  options.contextLines = 1 << 24;
  Deltas deltas = unpackDeltas(records);
  const PatchStyle style = patchStyleOf(&repo, options);
  std::string faults;
  for (size_t place = 0; place < deltas.size(); place++) {
    checkCancelled();
    Delta delta = std::move(deltas[place]);
    renderDelta(repo, delta, options, style);
    if (!delta.text.empty()) checkFile(repo, delta, place, faults);
  }
  return Bytes(std::move(faults));
}

}  // namespace

void registerWhitespaceCheck(Exports& exports) {
  exports.ordered("whitespaceFaults", whitespaceFaults);
}

}  // namespace craggy
