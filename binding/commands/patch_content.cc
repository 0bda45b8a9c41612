#include "commands/patch_content.h"

#include <zlib.h>

#include <algorithm>
#include <map>

#include "diff/content.h"
#include "format/lines.h"
#include "odb/objects.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

/** With its newline. */
std::string_view takeWholeLine(std::string_view& text) {
  const std::string_view line = text.substr(0, std::min(text.find('\n'), text.size()) + 1);
  text.remove_prefix(line.size());
  return line;
}

/** A file's lines, and which of them hunks have claimed. */
class Lines {
 public:
  Lines(std::string_view content, const SpaceRules& spaces) : content_(content), spaces_(spaces) {
    for (size_t at = 0; at < content.size();
         at = std::min(content.find('\n', at), content.size()) + 1) {
      starts_.push_back(at);
    }
    isClaimed_.resize(starts_.size());
    starts_.push_back(content.size());
  }

  size_t count() const { return isClaimed_.size(); }
  std::string_view between(size_t first, size_t end) const {
    return content_.substr(starts_[first], starts_[end] - starts_[first]);
  }

  /** The line nearest to the hunk's own where its old lines are. */
  std::optional<size_t> claim(const ParsedHunk& hunk, bool mayLackContext) {
    if (hunk.oldLines > count()) return std::nullopt;
    const size_t last = count() - hunk.oldLines;
    // A hunk lacks context on one side only because the file ends there.
    const bool isAtStart = hunk.oldStart == 0 || (hunk.oldStart == 1 && !mayLackContext);
    const bool isAtEnd = !hunk.endsInContext && !mayLackContext;
    if (isAtStart || isAtEnd) {
      const size_t line = isAtStart ? 0 : last;
      return (!isAtEnd || line == last) && take(hunk, line) ? std::optional(line) : std::nullopt;
    }
    if (hunk.oldLines == 0 && hunk.oldStart > last) return std::nullopt;
    const size_t expected = std::min(hunk.oldStart - (hunk.oldLines > 0 ? 1 : 0), last);
    for (size_t distance = 0; distance <= std::max(expected, last - expected); distance++) {
      checkCancelled();
      if (expected + distance <= last && take(hunk, expected + distance))
        return expected + distance;
      if (distance <= expected && take(hunk, expected - distance)) return expected - distance;
    }
    return std::nullopt;
  }

 private:
  bool matches(std::string_view found, std::string_view expected) const {
    if (found == expected) return true;
    while (!spaces_.isExact() && !found.empty() && !expected.empty()) {
      if (!spaces_.areAlike(takeWholeLine(found), takeWholeLine(expected))) return false;
    }
    return found.empty() && expected.empty();
  }

  bool take(const ParsedHunk& hunk, size_t line) {
    if (!matches(between(line, line + hunk.oldLines), hunk.before)) return false;
    const auto first = isClaimed_.begin() + static_cast<ptrdiff_t>(line);
    const auto end = first + static_cast<ptrdiff_t>(hunk.oldLines);
    if (std::find(first, end, true) != end) return false;
    std::fill(first, end, true);
    return true;
  }

  std::string_view content_;
  const SpaceRules& spaces_;
  std::vector<size_t> starts_;
  std::vector<bool> isClaimed_;
};

/** A hunk with no context, unless it starts the file, can only come from `diff -U0`. */
bool wasMadeWithoutContext(const std::vector<ParsedHunk>& hunks) {
  return std::ranges::none_of(hunks, &ParsedHunk::hasContext) &&
         std::ranges::any_of(hunks, [](const ParsedHunk& hunk) {
           return hunk.oldStart > (hunk.oldLines > 0 ? 1U : 0U);
         });
}

/** What a hunk leaves in place of the lines `found`. Nothing if it adds a fault that is refused. */
std::optional<std::string> linesLeftBy(const ParsedHunk& hunk, std::string_view found,
                                       bool endsFile, const SpaceRules& spaces) {
  using enum SpaceRules::Action;
  if (spaces.isExact()) return hunk.after;
  const bool fixesContext = found != hunk.before && !spaces.ignoresAmount;
  std::string result;
  size_t blanksAtEnd = 0;
  for (std::string_view added = hunk.after; const char sign : hunk.signs) {
    const std::string_view old = sign == '+' ? "" : takeWholeLine(found);
    const std::string_view line = sign == '-' ? "" : takeWholeLine(added);
    const bool isBlank = line.ends_with('\n') && trimmed(line).empty();
    blanksAtEnd = isBlank ? blanksAtEnd + (sign == '+' ? 1 : 0) : 0;
    if (sign == ' ') result += fixesContext ? spaces.fixed(old) : old;
    if (sign != '+') continue;
    if (spaces.action == refuse && spaces.fixed(line) != line) return std::nullopt;
    result += spaces.action == fix ? spaces.fixed(line) : line;
  }
  if (!endsFile || !spaces.blankAtEof || spaces.action == allow) return result;
  if (blanksAtEnd > 0 && spaces.action == refuse) return std::nullopt;
  for (; blanksAtEnd > 0 && !result.empty(); blanksAtEnd--) {
    result.pop_back();
    result.erase(result.rfind('\n') + 1);
  }
  return result;
}

std::optional<Bytes> patchText(const std::vector<ParsedHunk>& hunks, std::string_view content,
                               bool unidiffZero, const SpaceRules& spaces, std::string& problem) {
  const bool mayLackContext = unidiffZero || wasMadeWithoutContext(hunks);
  Lines lines(content, spaces);
  std::multimap<size_t, const ParsedHunk*> placed;
  for (const ParsedHunk& hunk : hunks) {
    const auto line = lines.claim(hunk, mayLackContext);
    if (!line) {
      problem = "the hunk at line " + std::to_string(hunk.oldStart) + " does not match the file";
      return std::nullopt;
    }
    placed.emplace(*line, &hunk);
  }
  std::string result;
  size_t done = 0;
  for (const auto& [line, hunk] : placed) {
    if (line > done) result += lines.between(done, line);
    const size_t end = line + hunk->oldLines;
    const auto left = linesLeftBy(*hunk, lines.between(line, end), end == lines.count(), spaces);
    if (!left) {
      problem = "the hunk at line " + std::to_string(hunk->oldStart) +
                " adds faulty white space, which apply.whitespace refuses";
      return std::nullopt;
    }
    result += *left;
    done = std::max(done, end);
  }
  result += lines.between(done, lines.count());
  return Bytes(std::move(result));
}

/** Fixing an earlier patch may have dropped blank lines at the file's end that this one expects. */
std::optional<Bytes> patchWithBlankEnd(const std::vector<ParsedHunk>& hunks,
                                       std::string_view content, bool unidiffZero,
                                       const SpaceRules& spaces) {
  const std::string_view expected = hunks.back().before;
  const size_t lastWord = expected.find_last_not_of(" \t\r\n");
  if (lastWord == expected.npos || !content.ends_with('\n')) return std::nullopt;
  std::string_view blanks = expected.substr(lastWord);
  takeWholeLine(blanks);
  std::string_view present = content.substr(content.find_last_not_of(" \t\r\n") + 1);
  for (takeWholeLine(present); !present.empty(); takeWholeLine(present)) takeWholeLine(blanks);
  if (blanks.empty()) return std::nullopt;
  std::string padded(content);
  while (!blanks.empty()) {
    const std::string_view line = takeWholeLine(blanks);
    padded += spaces.ignoresAmount ? std::string(line) : spaces.fixed(line);
  }
  std::string unused;
  return patchText(hunks, padded, unidiffZero, spaces, unused);
}

std::optional<std::string> inflated(const BinaryChange& change) {
  // Deflate cannot do better than about 1,032 to 1, so a larger size is a lie.
  if (change.size / 1040 > change.deflated.size()) return std::nullopt;
  std::string data(change.size, '\0');
  uLongf size = data.size();
  const int status =
      uncompress(reinterpret_cast<Bytef*>(data.data()), &size,
                 reinterpret_cast<const Bytef*>(change.deflated.data()), change.deflated.size());
  return status == Z_OK && size == data.size() ? std::optional(std::move(data)) : std::nullopt;
}

/** Runs a delta in the format of packs: see gitformat-pack(5). */
std::optional<std::string> runDelta(std::string_view delta, std::string_view base) {
  size_t at = 0;
  const auto next = [&]() -> uint64_t {
    return at++ < delta.size() ? static_cast<uint8_t>(delta[at - 1]) : 0;
  };
  const auto nextSize = [&] {
    uint64_t size = 0;
    for (uint64_t byte = 0x80, shift = 0; (byte & 0x80) != 0 && shift < 63; shift += 7) {
      byte = next();
      size |= (byte & 0x7f) << shift;
    }
    return size;
  };
  if (nextSize() != base.size()) return std::nullopt;
  const uint64_t size = nextSize();
  if (size > INT32_MAX) return std::nullopt;
  std::string result;
  while (at < delta.size() && result.size() <= size) {
    const uint64_t command = next();
    if ((command & 0x80) == 0) {
      result += delta.substr(at, command);
      at += command;
      continue;
    }
    uint64_t fields = 0;
    for (int i = 0; i < 7; i++) fields |= (command >> i & 1) != 0 ? next() << (8 * i) : 0;
    const uint64_t offset = fields & UINT32_MAX;
    if (offset > base.size()) return std::nullopt;
    result += base.substr(offset, fields >> 32 == 0 ? 0x10000 : fields >> 32);
  }
  return result.size() == size ? std::optional(std::move(result)) : std::nullopt;
}

std::optional<Bytes> patchBinary(Repo& repo, const ParsedFile& file, std::string_view content,
                                 std::string& problem) {
  const DeltaFile& oldFile = file.delta.oldFile;
  const DeltaFile& newFile = file.delta.newFile;
  problem = "the patch has no binary data: make it with showBinary, or git diff --binary";
  if (!file.hasFullIds) return std::nullopt;
  if (oldFile.exists() && hashBlob(content, oldFile.oid.format) != oldFile.oid) {
    problem = "it is not the binary file that the patch was made from";
    return std::nullopt;
  }
  if (!newFile.exists()) return Bytes();
  if (!file.binary) {
    if (!findHeader(repo, newFile.oid)) return std::nullopt;
    checkSize("'" + newFile.path + "'", sizeOf(repo, newFile.oid), kLargestRead);
    return readObject(repo, newFile.oid, ObjectType::Blob).data;
  }
  problem = "the binary data of the patch is damaged";
  auto data = inflated(*file.binary);
  if (data && file.binary->isDelta) data = runDelta(*data, content);
  if (!data || hashBlob(*data, newFile.oid.format) != newFile.oid) return std::nullopt;
  return Bytes(std::move(*data));
}

}  // namespace

std::optional<Bytes> patchContent(Repo& repo, const ParsedFile& file, const Bytes& content,
                                  bool unidiffZero, const SpaceRules& spaces,
                                  std::string& problem) {
  if (file.delta.isBinary == true) return patchBinary(repo, file, content.view(), problem);
  if (file.hunks.empty()) return content;
  auto patched = patchText(file.hunks, content.view(), unidiffZero, spaces, problem);
  if (patched || spaces.action != SpaceRules::Action::fix || !spaces.blankAtEof) return patched;
  return patchWithBlankEnd(file.hunks, content.view(), unidiffZero, spaces);
}

}  // namespace craggy
