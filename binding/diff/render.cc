#include "diff/render.h"

#include <algorithm>
#include <cstdio>

#include "config/config_values.h"
#include "diff/encoding.h"
#include "format/file_traits.h"
#include "format/lines.h"
#include "libgit2/owned.h"
#include "odb/objects.h"
#include "odb/short_ids.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

bool canReadIndex(Repo& repo) {
  Owned<git_index> index;
  return git_repository_index(out(index), repo) == 0;
}

std::string octal(uint32_t mode) {
  char text[16];
  return {text, static_cast<size_t>(std::snprintf(text, sizeof text, "%06o", mode))};
}

/** All that follows a patch's header. */
struct Body {
  Delta& delta;
  const bool onlyCounts;
  std::string text;
  bool differs = false;

  void addHunk(const git_diff_hunk& hunk) {
    checkCancelled();
    differs = true;
    if (onlyCounts) return;
    // libgit2 trims a function's line before it cuts it to length, and git after.
    constexpr size_t kLongestFunctionLine = 80;
    const std::string_view header = trimmed({hunk.header, hunk.header_len}, "\n");
    const bool wasCut = header.size() == header.find(" @@") + 4 + kLongestFunctionLine;
    text += wasCut ? trimmed(header) : header;
    text += '\n';
  }

  void addLine(const git_diff_line& line) {
    const bool adds = line.origin == GIT_DIFF_LINE_ADDITION;
    const bool deletes = line.origin == GIT_DIFF_LINE_DELETION;
    delta.additions += adds ? 1 : 0;
    delta.deletions += deletes ? 1 : 0;
    if (onlyCounts) return;
    if (adds || deletes) delta.lineOffsets.push_back(line.content_offset);
    if (adds || deletes || line.origin == GIT_DIFF_LINE_CONTEXT) text += line.origin;
    text.append(line.content, line.content_len);
  }

  void addBinary(const git_diff_binary& binary) {
    differs = true;
    delta.isBinary = true;
    if (!binary.contains_data) return;
    text = "GIT binary patch\n";
    for (const git_diff_binary_file* side : {&binary.new_file, &binary.old_file}) {
      text += side->type == GIT_DIFF_BINARY_DELTA ? "delta " : "literal ";
      text += std::to_string(side->inflatedlen) + '\n';
      // libgit2 gives no stream at all for an empty side.
      constexpr std::string_view kEmptyStream("\x78\x01\x03\x00\x00\x00\x00\x01", 8);
      appendBase85Lines(
          text, side->inflatedlen ? std::string_view(side->data, side->datalen) : kEmptyStream);
      text += '\n';
    }
  }
};

/** libgit2 reads the `diff` attribute only when one side is a stored blob. */
uint32_t flagsFromAttributes(Repo& repo, const std::string& path) {
  const char* value = nullptr;
  check(git_attr_get(&value, repo, 0, path.c_str(), "diff"));
  if (GIT_ATTR_IS_FALSE(value)) return GIT_DIFF_FORCE_BINARY;
  if (GIT_ATTR_IS_TRUE(value)) return GIT_DIFF_FORCE_TEXT;
  const bool isBinary = GIT_ATTR_HAS_VALUE(value) &&
                        configBool(repo, std::string("diff.") + value + ".binary").value_or(false);
  return isBinary ? GIT_DIFF_FORCE_BINARY : 0;
}

git_diff_options libgit2Options(const DiffOptions& options, const PatchStyle& style) {
  const std::pair<bool, uint32_t> flags[] = {
      {options.forceText, GIT_DIFF_FORCE_TEXT},
      {options.forceBinary, GIT_DIFF_FORCE_BINARY},
      {options.showBinary && !style.onlyCounts, GIT_DIFF_SHOW_BINARY},
      {options.ignoreWhitespace, GIT_DIFF_IGNORE_WHITESPACE},
      {options.ignoreWhitespaceChange, GIT_DIFF_IGNORE_WHITESPACE_CHANGE},
      {options.ignoreWhitespaceEol, GIT_DIFF_IGNORE_WHITESPACE_EOL},
      {options.ignoreBlankLines, GIT_DIFF_IGNORE_BLANK_LINES},
      {options.patience, GIT_DIFF_PATIENCE},
      {options.minimal, GIT_DIFF_MINIMAL},
      {options.indentHeuristic, GIT_DIFF_INDENT_HEURISTIC},
  };
  git_diff_options given = GIT_DIFF_OPTIONS_INIT;
  for (const auto& [isSet, flag] : flags) given.flags |= isSet ? flag : 0;
  given.context_lines = options.contextLines;
  given.interhunk_lines = options.interhunkLines;
  given.max_size = options.maxSize.value_or(0);
  return given;
}

void compareContents(Repo* repo, Body& body, const Content& from, const Content& to,
                     git_diff_options given) {
  const auto onBinary = [](const git_diff_delta*, const git_diff_binary* binary, void* payload) {
    return guard([&] { static_cast<Body*>(payload)->addBinary(*binary); });
  };
  const auto onHunk = [](const git_diff_delta*, const git_diff_hunk* hunk, void* payload) {
    return guard([&] { static_cast<Body*>(payload)->addHunk(*hunk); });
  };
  const auto onLine = [](const git_diff_delta*, const git_diff_hunk*, const git_diff_line* line,
                         void* payload) {
    return guard([&] { static_cast<Body*>(payload)->addLine(*line); });
  };
  const DeltaFile& oldFile = body.delta.oldFile;
  const DeltaFile& newFile = body.delta.newFile;
  const char* oldPath = oldFile.path.c_str();
  const char* newPath = newFile.path.c_str();
  if (from.blob && to.blob) {
    check(git_diff_blobs(from.blob.get(), oldPath, to.blob.get(), newPath, &given, nullptr,
                         onBinary, onHunk, onLine, &body));
  } else if (from.blob || to.blob) {
    const Content& stored = from.blob ? from : to;
    const Bytes& other = from.blob ? to.bytes : from.bytes;
    if (to.blob) {
      given.flags |= GIT_DIFF_REVERSE;
      std::swap(oldPath, newPath);
    }
    check(git_diff_blob_to_buffer(stored.blob.get(), oldPath, other.data(), other.size(), newPath,
                                  &given, nullptr, onBinary, onHunk, onLine, &body));
  } else {
    if (!oldFile.isBlob() && !newFile.isBlob()) given.flags |= GIT_DIFF_FORCE_TEXT;
    if (repo) given.flags |= flagsFromAttributes(*repo, newFile.path);
    check(git_diff_buffers(from.bytes.data(), from.bytes.size(), oldPath, to.bytes.data(),
                           to.bytes.size(), newPath, &given, nullptr, onBinary, onHunk, onLine,
                           &body));
  }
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

  const std::string& oldPrefix = options.reverse ? options.newPrefix : options.oldPrefix;
  const std::string& newPrefix = options.reverse ? options.oldPrefix : options.newPrefix;
  std::string oldName = quotePath(oldPrefix + from.path, style.escapesHighBytes);
  std::string newName = quotePath(newPrefix + to.path, style.escapesHighBytes);
  std::string& text = delta.text = "diff --git " + oldName + ' ' + newName + '\n';
  if (style.onlyCounts) return;

  text += change;
  const bool isBinary = delta.isBinary.value_or(false);
  if (from.oid != to.oid) {
    const auto id = [&](const Oid& oid) {
      return isBinary && options.showBinary ? hex(oid) : abbreviate(repo, oid, style);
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
    delta.isBinary = delta.isBinary.value_or(false) || half.isBinary.value_or(false);
    delta.lineOffsets.insert(delta.lineOffsets.end(), half.lineOffsets.begin(),
                             half.lineOffsets.end());
  }
  delta.oldFile = halves[0].oldFile;
  delta.newFile = halves[1].newFile;
}

}  // namespace

PatchStyle patchStyleOf(Repo& repo, const DiffOptions& options) {
  return {options.idAbbrev ? *options.idAbbrev : configuredIdLength(repo),
          configBool(repo, "core.quotepath").value_or(true), canReadIndex(repo)};
}

PatchStyle countingStyleOf(Repo& repo) {
  return {.readsAttributes = canReadIndex(repo), .onlyCounts = true};
}

std::string abbreviate(Repo* repo, const Oid& oid, const PatchStyle& style) {
  return repo ? abbreviate(*repo, oid, style.idDigits) : hex(oid).substr(0, style.idDigits);
}

void renderContents(Repo* repo, Delta& delta, const Content& from, const Content& to,
                    const DiffOptions& options, const PatchStyle& style) {
  Body body{delta, style.onlyCounts};
  delta.isBinary = false;
  if (style.readsAttributes) {
    compareContents(repo, body, from, to, libgit2Options(options, style));
  } else {
    compareContents(nullptr, body, {from.bytes}, {to.bytes}, libgit2Options(options, style));
  }
  if (!body.differs) delta.isBinary = !options.forceText && looksBinary(to.bytes.view());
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

  const int64_t maxSize = options.maxSize.value_or(kLargestRead);
  const bool isTooLarge =
      !options.forceText && !options.showBinary &&
      (isLargerThan(repo, delta.oldFile, maxSize) || isLargerThan(repo, delta.newFile, maxSize));
  if (isTooLarge) {
    for (DeltaFile* file : {&delta.oldFile, &delta.newFile}) {
      if (file->inWorkdir && file->oid == Oid{}) hashWorkdirFile(repo, *file);
    }
    Body body{delta, style.onlyCounts, {}, !delta.oldFile.hasSameContent(delta.newFile)};
    delta.isBinary = true;
    return print(&repo, body, options, style);
  }
  const size_t largest = std::max<size_t>(maxSize, kLargestRead);
  const Content from = loadContent(repo, delta.oldFile, largest);
  const Content to = loadContent(repo, delta.newFile, largest);
  // Whoever raises the limit on size has the memory for any number of lines.
  if (largest == kLargestRead && !options.forceBinary) {
    for (const std::string_view text : {from.bytes.view(), to.bytes.view()}) {
      if (!options.forceText && looksBinary(text)) continue;
      checkLineCount("'" + delta.newFile.path + "'", text);
    }
  }
  renderContents(&repo, delta, from, to, options, style);
}

}  // namespace craggy
