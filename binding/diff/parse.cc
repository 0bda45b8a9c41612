#include "diff/parse.h"

#include <algorithm>
#include <charconv>

#include "format/encoding.h"
#include "format/file_traits.h"
#include "format/lines.h"
#include "platform/error.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

constexpr size_t kNone = std::string_view::npos;
constexpr std::string_view kNoFile = "/dev/null";

bool takeNumber(std::string_view& text, size_t& number, int base = 10) {
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number, base);
  text.remove_prefix(end - text.data());
  return error == std::errc();
}

/** `start,count`, where a count of one may be left out. */
bool takeRange(std::string_view& text, size_t& start, size_t& count) {
  count = 1;
  return takeNumber(text, start) && (!takePrefix(text, ",") || takeNumber(text, count));
}

/** Nothing if the path has too few folders. */
std::optional<std::string> withoutFolders(std::string_view path, size_t count) {
  for (; count > 0; count--) {
    const size_t next = path.find_first_not_of('/', path.find('/'));
    if (next == kNone) return std::nullopt;
    path.remove_prefix(next);
  }
  while (takePrefix(path, "./")) continue;
  return std::string(path);
}

/** A name that may be quoted, and may be followed by a tab and a date. */
std::string nameIn(std::string_view text) {
  if (auto quoted = takeQuotedPath(text)) return std::move(*quoted);
  return std::string(text.substr(0, text.find('\t')));
}

/** In `shape`, 9 is any digit, and + either sign. */
bool takeEnding(std::string_view& text, std::string_view shape) {
  const auto fits = [](char found, char wanted) {
    return wanted == '9' ? found >= '0' && found <= '9'
                         : found == wanted || (wanted == '+' && found == '-');
  };
  if (text.size() < shape.size() ||
      !std::ranges::equal(text.substr(text.size() - shape.size()), shape, fits))
    return false;
  text.remove_suffix(shape.size());
  return true;
}

/** That of `diff -u`, which may hold a tab, and whose date may have come to follow spaces. */
std::string datedNameIn(std::string_view line) {
  std::string_view name = line;
  if (!takeEnding(name, " +9999")) takeEnding(name, " +99:99");
  const size_t point = name.find_last_not_of("0123456789");
  if (point != kNone && name[point] == '.') name = name.substr(0, point);
  takeEnding(name, " 99:99:99");
  if (line.starts_with('"') || !takeEnding(name, "9999-99-99")) return nameIn(line);
  if (takeEnding(name, "\t")) return std::string(name);
  return name.ends_with(' ') ? std::string(name.substr(0, name.find_last_not_of(' ') + 1))
                             : nameIn(line);
}

/** `diff -N` dates an absent file at the start of 1970, in the local zone. */
bool isDatedAbsent(std::string_view line) {
  return line.find("\t1970-01-01 ") != kNone || line.find("\t1969-12-31 ") != kNone;
}

class Parser {
 public:
  Parser(std::string_view text, std::optional<size_t> strip)
      : text_(text), rest_(text), strip_(strip) {
    takePrefix(rest_, "\xEF\xBB\xBF");
  }

  std::vector<ParsedFile> run() {
    std::vector<ParsedFile> files;
    while (!rest_.empty()) {
      checkCancelled();
      if (rest_.starts_with("diff --git ") || startsPlainHeader()) {
        files.push_back(readFile());
      } else if (takeHeaderLine().starts_with("@@ -")) {
        reject("a hunk has no file header");
      }
    }
    return files;
  }

 private:
  [[noreturn]] void reject(const std::string& problem) const {
    fail(Code::Invalid, Category::Patch,
         "line " + std::to_string(1 + std::count(text_.data(), line_, '\n')) +
             " of the patch: " + problem);
  }

  /** The next line, without the CR that Windows may have added. */
  std::string_view takeHeaderLine() {
    line_ = rest_.data();
    std::string_view line = takeLine(rest_);
    if (line.ends_with('\r')) line.remove_suffix(1);
    return line;
  }

  bool takeField(std::string_view name, std::string_view& value) {
    if (!rest_.starts_with(name)) return false;
    value = takeHeaderLine().substr(name.size());
    return true;
  }

  bool startsPlainHeader() const {
    std::string_view ahead = rest_;
    return takeLine(ahead).starts_with("--- ") && takeLine(ahead).starts_with("+++ ") &&
           ahead.starts_with("@@ -");
  }

  std::string pathIn(const std::string& name, size_t strip) const {
    auto path = withoutFolders(name, strip);
    if (!path)
      reject("'" + name + "' has fewer than " + std::to_string(strip) + " folders to strip");
    if (path->empty() || path->find('\0') != kNone) reject("a path is empty or holds a NUL");
    return std::move(*path);
  }

  /** The path of a `diff --git` line, if its two names are the same. They may hold spaces. */
  std::string commonPath(std::string_view names) const {
    constexpr size_t kLongestLine = 1 << 15;
    if (names.size() > kLongestLine) return {};
    for (size_t gap = names.find(' '); gap != kNone; gap = names.find(' ', gap + 1)) {
      const std::string first = nameIn(names.substr(0, gap));
      const auto path = withoutFolders(first, strip_.value_or(1));
      if (path && path == withoutFolders(nameIn(names.substr(gap + 1)), strip_.value_or(1))) {
        return pathIn(first, strip_.value_or(1));
      }
    }
    return {};
  }

  uint32_t modeIn(std::string_view text) const {
    size_t mode = 0;
    const size_t kind = takeNumber(text, mode, 8) ? mode & ~size_t{07777} : 0;
    if (kind == kModeLink || kind == kModeSubmodule) return kind;
    if (kind != (kModeFile & kFileKindBits)) reject("this is not the mode of a file");
    return (mode & 0100) != 0 ? kModeExecutable : kModeFile;
  }

  void readIds(ParsedFile& file, std::string_view line) const {
    std::string_view ids = takeUntil(line, ' ');
    const std::string_view oldId = takeUntil(ids, '.');
    takePrefix(ids, ".");
    const auto padded = [](std::string_view id) {
      std::string digits(id);
      const size_t fewest = oidDigits(ObjectFormat::Sha1);
      digits.resize(id.size() > fewest ? kMostOidDigits : fewest, '0');
      return parseOid(digits).value_or(Oid{});
    };
    file.delta.oldFile.oid = padded(oldId);
    file.delta.newFile.oid = padded(ids);
    file.oldId = oldId;
    file.newId = ids;
    file.hasFullIds = parseOid(oldId) && parseOid(ids);
    if (!line.empty()) file.delta.oldFile.mode = modeIn(line);
  }

  void readSideName(Delta& delta, DeltaFile& side, std::string_view line, DeltaStatus ifAbsent) {
    const std::string name = nameIn(line);
    if (name == kNoFile) {
      delta.status = ifAbsent;
    } else if (side.path.empty()) {
      side.path = pathIn(name, strip_.value_or(1));
    }
  }

  void readGitHeader(ParsedFile& file, std::string_view names) {
    using enum DeltaStatus;
    Delta& delta = file.delta;
    // These lines name paths without `a/` and `b/`.
    const size_t stripInside = std::max<size_t>(strip_.value_or(1), 1) - 1;
    const auto become = [&](DeltaStatus status) {
      if (delta.status != modified && delta.status != status)
        reject("the header contradicts itself");
      delta.status = status;
    };
    for (std::string_view value;;) {
      const bool copies = rest_.starts_with("copy ");
      if (takeField("old mode ", value)) {
        delta.oldFile.mode = modeIn(value);
      } else if (takeField("new mode ", value)) {
        delta.newFile.mode = modeIn(value);
      } else if (takeField("deleted file mode ", value)) {
        become(deleted);
        delta.oldFile.mode = modeIn(value);
      } else if (takeField("new file mode ", value)) {
        become(added);
        delta.newFile.mode = modeIn(value);
      } else if (takeField("rename from ", value) || takeField("copy from ", value)) {
        become(copies ? copied : renamed);
        delta.oldFile.path = pathIn(nameIn(value), stripInside);
      } else if (takeField("rename to ", value) || takeField("copy to ", value)) {
        become(copies ? copied : renamed);
        delta.newFile.path = pathIn(nameIn(value), stripInside);
      } else if (takeField("similarity index ", value)) {
        if (size_t score = 0; takeNumber(value, score) && score <= 100) delta.similarity = score;
      } else if (takeField("index ", value)) {
        readIds(file, value);
      } else if (takeField("--- ", value)) {
        readSideName(delta, delta.oldFile, value, added);
        if (!rest_.starts_with("+++ ")) reject("the header does not name the new file");
      } else if (takeField("+++ ", value)) {
        readSideName(delta, delta.newFile, value, deleted);
        break;
      } else if (!takeField("dissimilarity index ", value)) {
        break;
      }
    }
    for (DeltaFile* side : {&delta.oldFile, &delta.newFile}) {
      if (side->path.empty()) side->path = commonPath(names);
    }
    const bool comesOrGoes = delta.status == added || delta.status == deleted;
    if (comesOrGoes && delta.oldFile.path != delta.newFile.path && !commonPath(names).empty())
      reject("the header names two different files");
    if (delta.status == added) delta.oldFile.path = delta.newFile.path;
    if (delta.status == deleted) delta.newFile.path = delta.oldFile.path;
    if (delta.oldFile.path.empty() || delta.newFile.path.empty())
      reject("the header names no file");
    if (delta.status == modified && delta.oldFile.path != delta.newFile.path)
      delta.status = renamed;
  }

  void readPlainHeader(Delta& delta) {
    const std::string_view oldLine = takeHeaderLine().substr(4);
    const std::string_view newLine = takeHeaderLine().substr(4);
    const std::string oldName = datedNameIn(oldLine);
    const std::string newName = datedNameIn(newLine);
    std::string_view ahead = rest_;
    const std::string_view range = takeLine(ahead);
    if (oldName == kNoFile || (isDatedAbsent(oldLine) && range.starts_with("@@ -0,0 "))) {
      delta.status = DeltaStatus::added;
    } else if (newName == kNoFile || (isDatedAbsent(newLine) && range.find(" +0,0 ") != kNone)) {
      delta.status = DeltaStatus::deleted;
    }
    // Of `file` and `file.new`, the shorter is meant.
    const auto oldPath = withoutFolders(oldName, strip_.value_or(1));
    const auto newPath = withoutFolders(newName, strip_.value_or(1));
    const bool isLonger =
        oldName != kNoFile &&
        (newName.starts_with(oldName) || (oldPath && newPath && newPath->starts_with(*oldPath)));
    const std::string& name = newName == kNoFile || isLonger ? oldName : newName;
    const size_t strip = strip_.value_or(name.find('/') == kNone ? 0 : 1);
    delta.oldFile.path = delta.newFile.path = pathIn(name, strip);
  }

  ParsedHunk readHunk(Delta& delta) {
    ParsedHunk hunk;
    std::string_view header = takeHeaderLine().substr(4);
    if (!takeRange(header, hunk.oldStart, hunk.oldLines) || !takePrefix(header, " +") ||
        !takeRange(header, hunk.newStart, hunk.newLines) || !header.starts_with(" @@")) {
      reject("this is not the header of a hunk");
    }
    for (size_t oldLeft = hunk.oldLines, newLeft = hunk.newLines; oldLeft > 0 || newLeft > 0;) {
      line_ = rest_.data();
      if (rest_.empty()) reject("the patch ends inside a hunk");
      std::string_view line = rest_.substr(0, rest_.find('\n') + 1);
      if (line.empty()) reject("the last line has no newline, so the patch may be cut short");
      rest_.remove_prefix(line.size());
      // Editors strip the space from an empty line of context.
      const char sign = line == "\n" ? ' ' : line[0];
      if (line != "\n") line.remove_prefix(1);
      const bool isOld = sign == ' ' || sign == '-';
      const bool isNew = sign == ' ' || sign == '+';
      if ((!isOld && !isNew) || (isOld && oldLeft-- == 0) || (isNew && newLeft-- == 0)) {
        reject("the hunk does not have the lines that its header counts");
      }
      if (std::string_view note; takeField("\\ ", note)) line.remove_suffix(1);
      if (isOld) hunk.before += line;
      if (isNew) hunk.after += line;
      hunk.signs += sign;
      hunk.endsInContext = sign == ' ';
      hunk.hasContext = hunk.hasContext || hunk.endsInContext;
      delta.additions += sign == '+' ? 1 : 0;
      delta.deletions += sign == '-' ? 1 : 0;
    }
    return hunk;
  }

  std::optional<BinaryChange> readBinaryChange() {
    BinaryChange change{.isDelta = rest_.starts_with("delta ")};
    std::string_view line;
    if (!takeField("delta ", line) && !takeField("literal ", line)) return std::nullopt;
    if (!takeNumber(line, change.size)) reject("the size of the binary data is not a number");
    while (!(line = takeHeaderLine()).empty()) {
      if (!decodeBase85Line(line, change.deflated)) reject("the binary data is damaged");
    }
    return change;
  }

  ParsedFile readFile() {
    ParsedFile file;
    Delta& delta = file.delta;
    const char* start = rest_.data();
    std::string_view line;
    if (takeField("diff --git ", line)) {
      readGitHeader(file, line);
    } else {
      readPlainHeader(delta);
    }
    delta.headerSize = rest_.data() - start;
    delta.isBinary = takeField("Binary files ", line);
    if (takeField("GIT binary patch", line)) {
      delta.isBinary = true;
      file.binary = readBinaryChange();
      if (!file.binary) reject("the binary data is missing");
      file.binaryBack = readBinaryChange();
    }
    while (!*delta.isBinary && rest_.starts_with("@@ -")) file.hunks.push_back(readHunk(delta));
    delta.text.assign(start, rest_.data());

    uint32_t& oldMode = delta.oldFile.mode;
    uint32_t& newMode = delta.newFile.mode;
    file.statesMode = oldMode != 0 || newMode != 0;
    if (oldMode == 0) oldMode = kModeFile;
    if (newMode == 0) newMode = oldMode;
    if (delta.status == DeltaStatus::added) oldMode = 0;
    if (delta.status == DeltaStatus::deleted) newMode = 0;
    const bool changesNothing = delta.status == DeltaStatus::modified && oldMode == newMode &&
                                file.hunks.empty() && !*delta.isBinary;
    if (changesNothing) reject("the header of '" + delta.newFile.path + "' leads to no change");
    return file;
  }

  const std::string_view text_;
  std::string_view rest_;
  /** The start of the line that was read last. */
  const char* line_ = text_.data();
  const std::optional<size_t> strip_;
};

}  // namespace

std::vector<ParsedFile> parsePatch(std::string_view text, std::optional<size_t> strip) {
  return Parser(text, strip).run();
}

void reversePatches(std::vector<ParsedFile>& files) {
  std::ranges::reverse(files);
  for (ParsedFile& file : files) {
    reverseDelta(file.delta);
    std::swap(file.oldId, file.newId);
    std::swap(file.binary, file.binaryBack);
    for (ParsedHunk& hunk : file.hunks) {
      std::swap(hunk.oldStart, hunk.newStart);
      std::swap(hunk.oldLines, hunk.newLines);
      std::swap(hunk.before, hunk.after);
      for (char& sign : hunk.signs) sign = sign == '+' ? '-' : sign == '-' ? '+' : sign;
    }
  }
}

}  // namespace craggy
