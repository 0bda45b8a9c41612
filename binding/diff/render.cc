#include "diff/render.h"

#include <algorithm>
#include <cstdio>

#include "config/config.h"
#include "diff/histogram_hunks.h"
#include "diff/line_counts.h"
#include "diff/textconv.h"
#include "format/encoding.h"
#include "format/file_traits.h"
#include "format/lines.h"
#include "index/current_rules.h"
#include "libgit2/hunks.h"
#include "odb/objects.h"
#include "odb/short_ids.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

std::string octal(uint32_t mode) {
  char text[16];
  return {text, static_cast<size_t>(std::snprintf(text, sizeof text, "%06o", mode))};
}

/** All that follows a patch's header. */
struct Body final : HunkSink {
  Body(Delta& delta, const PatchStyle& style) : delta(delta), style(style) {}

  Delta& delta;
  const PatchStyle& style;
  std::string text;
  bool differs = false;

  void addHunk(std::string_view line) override {
    checkCancelled();
    differs = true;
    if (style.onlyCounts) return;
    // libgit2 trims a function's line before it cuts it to length, and git after.
    constexpr size_t kLongestFunctionLine = 80;
    const std::string_view header = trimmed(line, "\n");
    const bool wasCut = header.size() == header.find(" @@") + 4 + kLongestFunctionLine;
    text += wasCut ? trimmed(header) : header;
    text += '\n';
  }

  void addLine(char origin, std::string_view content, int64_t offset) override {
    delta.additions += origin == '+' ? 1 : 0;
    delta.deletions += origin == '-' ? 1 : 0;
    if (style.onlyCounts) return;
    if (origin == '+' || origin == '-') delta.lineOffsets.push_back(offset);
    const bool isBare = style.leavesEmptyLinesBare && origin == ' ' && content == "\n";
    if (origin != '\0' && !isBare) text += origin;
    text += content;
  }

  void addBinary(std::span<const BinarySide> sides) override {
    differs = true;
    delta.isBinary = true;
    if (!sides.empty()) text = "GIT binary patch\n";
    for (const BinarySide& side : sides) {
      text += (side.isDelta ? "delta " : "literal ") + std::to_string(side.size) + '\n';
      appendBase85Lines(text, side.deflated);
      text += '\n';
    }
  }
};

/** As in git, either side can make a file binary, and the old side's driver comes first. */
void applyAttributes(Repo& repo, const Delta& delta, HunkOptions& options) {
  bool isBinary = false;
  bool isText = true;
  for (const DeltaFile* file : {&delta.newFile, &delta.oldFile}) {
    if (!file->isRegular()) continue;
    Attribute attribute = converterOf(repo).attributes().of(file->path)["diff"];
    const auto saysBinary =
        attribute.value ? configBool(repo, "diff." + *attribute.value + ".binary") : std::nullopt;
    if (saysBinary) attribute.flag = !*saysBinary;
    isBinary = isBinary || attribute.flag == false;
    isText = isText && attribute.flag == true;
    if (attribute.value) options.driver = *attribute.value;
  }
  for (const char* variable : {".xfuncname", ".funcname"}) {
    if (options.driver.empty()) break;
    const std::string key = "diff." + options.driver + variable;
    checkHasValue(repo, key);
    if (const ConfigEntry* entry = configOf(repo).find(key))
      options.driverSettings.push_back(*entry);
  }
  if (options.forceText || options.forceBinary) return;
  options.forceBinary = isBinary;
  options.forceText = isText;
}

HunkOptions hunkOptionsOf(const DiffOptions& options, const PatchStyle& style) {
  return {.forceText = options.forceText,
          .forceBinary = options.forceBinary,
          .showBinary = options.showBinary && !style.onlyCounts,
          .ignoreWhitespace = options.ignoreWhitespace,
          .ignoreWhitespaceChange = options.ignoreWhitespaceChange,
          .ignoreWhitespaceEol = options.ignoreWhitespaceEol,
          .ignoreBlankLines = options.ignoreBlankLines,
          .indentHeuristic = style.indentHeuristic,
          .contextLines = style.contextLines,
          .interhunkLines = style.interhunkLines,
          .maxSize = std::max<int64_t>(style.largestText, 1)};
}

void compareContents(Repo* repo, std::string_view from, std::string_view to, HunkOptions wanted,
                     Body& body) {
  DiffAlgorithm algorithm = body.style.algorithm;
  if (body.style.yieldsToDriver && !wanted.driver.empty()) {
    algorithm =
        configuredAlgorithm(*repo, "diff." + wanted.driver + ".algorithm").value_or(algorithm);
  }
  wanted.patience = algorithm == DiffAlgorithm::patience;
  wanted.minimal = algorithm == DiffAlgorithm::minimal;
  if (body.style.onlyCounts) wanted.driver.clear();
  const auto isText = [&](std::string_view side) {
    return wanted.forceText ||
           (!wanted.forceBinary && std::ssize(side) <= wanted.maxSize && !looksBinary(side));
  };
  const bool ignoresSome = wanted.ignoreWhitespace || wanted.ignoreWhitespaceChange ||
                           wanted.ignoreWhitespaceEol || wanted.ignoreBlankLines;
  if (body.style.onlyCounts && algorithm == DiffAlgorithm::myers && !ignoresSome && isText(from) &&
      isText(to)) {
    if (const auto counts = countSmallChange(from, to)) {
      body.differs = true;
      body.delta.additions += counts->additions;
      body.delta.deletions += counts->deletions;
      return;
    }
  }
  const bool isOurs = algorithm == DiffAlgorithm::histogram && isText(from) && isText(to);
  (isOurs ? findHistogramHunks : findHunks)(repo, from, to, wanted, body);
}

/** The lines for what changes beside the content. */
std::string describeChange(const Delta& delta, const PatchStyle& style) {
  const DeltaFile& from = delta.oldFile;
  const DeltaFile& to = delta.newFile;
  if (!from.exists()) return "new file mode " + octal(to.mode) + '\n';
  if (!to.exists()) return "deleted file mode " + octal(from.mode) + '\n';
  std::string text;
  if (from.mode != to.mode) {
    text = "old mode " + octal(from.mode) + "\nnew mode " + octal(to.mode) + '\n';
  }
  if (delta.status == DeltaStatus::renamed || delta.status == DeltaStatus::copied) {
    const std::string verb = delta.status == DeltaStatus::renamed ? "rename" : "copy";
    text += "similarity index " + std::to_string(delta.similarity) + "%\n";
    text += verb + " from " + quotePath(from.path, style.escapesHighBytes) + '\n';
    text += verb + " to " + quotePath(to.path, style.escapesHighBytes) + '\n';
  }
  return text;
}

void print(Repo* repo, Body& body, const DiffOptions& options, const PatchStyle& style) {
  Delta& delta = body.delta;
  const DeltaFile& from = delta.oldFile;
  const DeltaFile& to = delta.newFile;
  const std::string change = describeChange(delta, style);
  if (change.empty() && !body.differs) return;

  const std::string& oldPrefix = options.reverse ? style.newPrefix : style.oldPrefix;
  const std::string& newPrefix = options.reverse ? style.oldPrefix : style.newPrefix;
  std::string oldName = quotePath(oldPrefix + from.path, style.escapesHighBytes);
  std::string newName = quotePath(newPrefix + to.path, style.escapesHighBytes);
  std::string& text = delta.text = "diff --git " + oldName + ' ' + newName + '\n';
  if (style.onlyCounts) return;

  text += change;
  const bool isBinary = delta.isBinary.value_or(false);
  if (from.oid != to.oid) {
    const auto id = [&](const Oid& oid) {
      const Oid written = writtenIn(delta.objectFormat(), oid);
      return isBinary && options.showBinary ? hex(written) : abbreviate(repo, written, style);
    };
    text += "index " + id(from.oid) + ".." + id(to.oid);
    text += from.mode == to.mode ? ' ' + octal(to.mode) + '\n' : "\n";
  }
  if (!from.exists()) oldName = "/dev/null";
  if (!to.exists()) newName = "/dev/null";
  if (body.differs && !isBinary) {
    // The tab tells `patch` where a name with spaces ends.
    const auto line = [](const std::string& name) {
      return name + (name.find(' ') == std::string::npos ? "\n" : "\t\n");
    };
    text += "--- " + line(oldName) + "+++ " + line(newName);
  } else if (body.differs && body.text.empty()) {
    body.text = "Binary files " + oldName + " and " + newName + " differ\n";
  }
  delta.headerSize = text.size();
  text += body.text;
}

/** As in git, the numbers of lines are those of the stored files. */
std::optional<std::string> textconvFor(Repo* repo, const DeltaFile& file,
                                       const DiffOptions& options, const PatchStyle& style) {
  if (!repo || !options.textconv || options.showBinary || style.onlyCounts) return std::nullopt;
  return textconvOf(*repo, file.path, file.mode);
}

/** As in git, the old file goes and the new one comes. */
void renderTypeChange(Repo& repo, Delta& delta, const DiffOptions& options,
                      const PatchStyle& style) {
  Delta halves[] = {deltaBetween(delta.oldFile, {}), deltaBetween({}, delta.newFile)};
  for (Delta& half : halves) {
    renderDelta(repo, half, options, style);
    if (delta.text.empty()) delta.headerSize = half.headerSize;
    delta.text += half.text;
    delta.additions += half.additions;
    delta.deletions += half.deletions;
    delta.isConverted = delta.isConverted || half.isConverted;
    delta.isBinary = delta.isBinary.value_or(false) || half.isBinary.value_or(false);
    delta.lineOffsets.insert(delta.lineOffsets.end(), half.lineOffsets.begin(),
                             half.lineOffsets.end());
  }
  delta.oldFile = halves[0].oldFile;
  delta.newFile = halves[1].newFile;
}

}  // namespace

std::string abbreviate(Repo* repo, const Oid& oid, const PatchStyle& style) {
  return repo ? abbreviate(*repo, oid, style.idDigits) : hex(oid).substr(0, style.idDigits);
}

void renderContents(Repo* repo, Delta& delta, const Bytes& from, const Bytes& to,
                    const DiffOptions& options, const PatchStyle& style) {
  Body body(delta, style);
  delta.isBinary = false;
  HunkOptions wanted = hunkOptionsOf(options, style);
  if (repo) applyAttributes(*repo, delta, wanted);
  bool hasBinarySide = options.forceBinary;
  const auto shown = [&](const DeltaFile& file, const Bytes& content) {
    const auto command = textconvFor(repo, file, options, style);
    delta.isConverted = delta.isConverted || command;
    if (command) return runTextconv(*repo, *command, file.path, content);
    hasBinarySide = hasBinarySide || (!wanted.forceText && looksBinary(content.view()));
    return content;
  };
  const bool differs = from.view() != to.view();
  const Bytes before = differs ? shown(delta.oldFile, from) : from;
  const Bytes after = differs ? shown(delta.newFile, to) : to;
  if (delta.isConverted) {
    wanted.forceBinary = hasBinarySide;
    wanted.forceText = !hasBinarySide;
  }
  if (before.view() != after.view())
    compareContents(repo, before.view(), after.view(), std::move(wanted), body);
  if (!body.differs) delta.isBinary = !options.forceText && looksBinary(after.view());
  print(repo, body, options, style);
}

void renderDelta(Repo& repo, Delta& delta, const DiffOptions& options, const PatchStyle& style) {
  using enum DeltaStatus;
  if (!delta.text.empty()) return;
  if (delta.status == unmodified || delta.status == ignored || delta.status == unreadable) return;
  if (delta.status == untracked && !options.showUntrackedContent) return;
  if (delta.status == typechange) return renderTypeChange(repo, delta, options, style);
  if (delta.status == conflicted) {
    delta.text = "* Unmerged path " + quotePath(delta.newFile.path, style.escapesHighBytes) + '\n';
    delta.headerSize = delta.text.size();
    return;
  }
  if (delta.oldFile.mode == kModeTree || delta.newFile.mode == kModeTree) return;

  const int64_t maxSize = style.largestText;
  const bool isTooLarge =
      !options.forceText && !options.showBinary &&
      !textconvFor(&repo, delta.newFile.exists() ? delta.newFile : delta.oldFile, options, style) &&
      (isLargerThan(repo, delta.oldFile, maxSize) || isLargerThan(repo, delta.newFile, maxSize));
  if (isTooLarge) {
    for (DeltaFile* file : {&delta.oldFile, &delta.newFile}) {
      if (file->inWorkdir && file->oid == Oid{}) hashWorkdirFile(repo, *file);
    }
    Body body(delta, style);
    body.differs = !delta.oldFile.hasSameContent(delta.newFile);
    delta.isBinary = true;
    return print(&repo, body, options, style);
  }
  const size_t largest = std::max<size_t>(maxSize, kLargestRead);
  const Bytes from = loadContent(repo, delta.oldFile, largest);
  const Bytes to = loadContent(repo, delta.newFile, largest);
  // Whoever raises the limit on size has the memory for any number of lines.
  if (largest == kLargestRead && !options.forceBinary) {
    for (const std::string_view text : {from.view(), to.view()}) {
      if (!options.forceText && looksBinary(text)) continue;
      checkLineCount("'" + delta.newFile.path + "'", text);
    }
  }
  renderContents(&repo, delta, from, to, options, style);
}

}  // namespace craggy
