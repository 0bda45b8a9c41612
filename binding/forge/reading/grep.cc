// Searching a tree's files, by content and by name.
#include <algorithm>
#include <atomic>
#include <mutex>

#include "diff/content.h"
#include "forge/reading/files.h"
#include "forge/reading/matcher.h"
#include "format/byte_order.h"
#include "format/file_traits.h"
#include "format/lines.h"
#include "odb/needs.h"
#include "refs/revisions.h"
#include "runtime/exports.h"
#include "runtime/parallel.h"

namespace craggy {
namespace {

constexpr size_t kFilesASlice = 16;
constexpr size_t kMostSlicesABatch = 128;
constexpr size_t kMostRecordBytesABatch = 4 << 20;
/** Smaller searches are not worth measuring ahead. */
constexpr uint64_t kBytesBeforeMeasuring = 1 << 30;

struct SearchOptions {
  /** Matches paths, and reads no file. */
  bool byName = false;
  bool invert = false;
  bool includeBinary = false;
  /** Passes over a file that is too large, which is otherwise an error. */
  bool truncate = false;
  size_t contextLines = 0;
  size_t maxLineLength = SIZE_MAX;
  /** No file gives more matches than this. */
  size_t perFile = SIZE_MAX;

  void describe(auto& field) {
    field("byName", byName);
    field("invert", invert);
    field("includeBinary", includeBinary);
    field("truncate", truncate);
    field("contextLines", contextLines);
    field("maxLineLength", maxLineLength);
    field("perFile", perFile);
  }
};

struct Search : Resource {
  PatternProgram program;
  FileSelection selection;
  SearchOptions options;
  std::vector<std::pair<std::string, Oid>> files;
  size_t next = 0;
  size_t slices = 8;
  uint64_t bytesRead = 0;
  std::atomic<bool> isMeasured = false;
  std::mutex mutex;
  std::vector<std::unique_ptr<Matcher>> idleMatchers;

  size_t nativeSize() const override { return 1024 + files.size() * 128; }

  std::unique_ptr<Matcher> takeMatcher() {
    const std::lock_guard lock(mutex);
    if (idleMatchers.empty()) return std::make_unique<Matcher>(program);
    auto matcher = std::move(idleMatchers.back());
    idleMatchers.pop_back();
    return matcher;
  }
};

/** Records of a letter, a line number, the size of the text, its size uncut, and the text. */
struct Records {
  std::string bytes;
  uint64_t bytesRead = 0;
  size_t files = 0;

  void add(char kind, size_t lineNumber, std::string_view text, size_t longest = SIZE_MAX) {
    size_t size = std::min(text.size(), longest);
    while (size > 0 && size < text.size() && (text[size] & 0xC0) == 0x80) size--;
    bytes += kind;
    for (const size_t number : {lineNumber, size, text.size()}) {
      appendLittleEndian32(bytes, number);
    }
    bytes.append(text.data(), size);
  }
};

/** `before` ends where the matching line starts, and `after` starts where the next line does. */
void addContext(Records& records, std::string_view before, std::string_view after,
                const SearchOptions& options) {
  size_t start = before.size();
  for (size_t i = 0; i < options.contextLines && start > 0; i++) {
    start = start < 2 ? 0 : before.rfind('\n', start - 2) + 1;
  }
  for (before.remove_prefix(start); !before.empty();) {
    records.add('b', 0, takeLine(before), options.maxLineLength);
  }
  for (size_t i = 0; i < options.contextLines && !after.empty(); i++) {
    records.add('a', 0, takeLine(after), options.maxLineLength);
  }
}

void searchText(Records& records, Matcher& matcher, const std::string& path, std::string_view text,
                const SearchOptions& options) {
  constexpr size_t kMostBytesAFile = 64 << 20;
  const size_t firstByte = records.bytes.size();
  size_t lineNumber = 1;
  size_t counted = 0;
  std::string_view rest = text;
  for (size_t found = 0; found < options.perFile && !rest.empty();) {
    checkCancelled();
    const auto line =
        options.invert ? std::optional(rest.substr(0, rest.find('\n'))) : matcher.findLine(rest);
    if (!line) return;
    const size_t start = line->data() - text.data();
    const std::string_view whole = text.substr(start, line->size() + 1);
    rest = text.substr(start + whole.size());
    if (options.invert && matcher.findLine(whole)) continue;
    if (records.bytes.size() - firstByte > kMostBytesAFile) {
      if (options.truncate) return records.add('s', 0, path);
      fail(Code::Limit, Category::Invalid, "the matches in '" + path + "' take more than 64 MB");
    }
    if (found++ == 0) records.add('f', 0, path);
    lineNumber += std::count(text.begin() + counted, text.begin() + start, '\n');
    counted = start;
    addContext(records, text.substr(0, start), rest, options);
    records.add('m', lineNumber, *line, options.maxLineLength);
  }
}

/** A search that would pass `maxBytes` fails long before it gets there. */
void checkAllSizes(Repo& repo, const Search& search) {
  uint64_t total = 0;
  for (const auto& [path, oid] : search.files) {
    checkCancelled();
    const size_t size = sizeOf(repo, oid);
    if (size <= search.selection.maxFileSize) checkTotalSize(total += size, search.selection);
  }
}

/** `bytesRead` is what all threads have read so far. */
void searchFile(Repo& repo, Search& search, Matcher& matcher, size_t index, Records& records,
                std::atomic<uint64_t>& bytesRead) {
  const auto& [path, oid] = search.files[index];
  const SearchOptions& options = search.options;
  if (options.byName) {
    if (matcher.findLine(path).has_value() != options.invert) records.add('f', 0, path);
    return;
  }
  const size_t size = sizeOf(repo, oid);
  if (size > search.selection.maxFileSize) {
    if (options.truncate) return records.add('s', 0, path);
    checkSize("'" + path + "'", size, search.selection.maxFileSize);
  }
  records.bytesRead += size;
  const uint64_t total = bytesRead += size;
  checkTotalSize(total, search.selection);
  if (total > kBytesBeforeMeasuring && !search.isMeasured.exchange(true)) {
    checkAllSizes(repo, search);
  }
  const Bytes content = readObject(repo, oid, ObjectType::Blob).data;
  if (options.includeBinary || !looksBinary(content.view())) {
    searchText(records, matcher, path, content.view(), options);
  }
}

std::unique_ptr<Search> searchStart(Repo& repo, const std::string& revision, PatternProgram program,
                                    FileSelection selection, SearchOptions options) {
  auto search = std::make_unique<Search>();
  const auto add = [&](const std::string& path, const TreeEntry& entry) {
    if (isRegularFile(entry.mode) || options.byName) search->files.emplace_back(path, entry.oid);
  };
  visitFiles(repo, readRevision(repo, revision, ObjectType::Tree), selection, {add});
  if (!options.byName) {
    Needs needs(repo);
    for (const auto& [path, oid] : search->files) needs.add(oid);
    needs.require();
  }
  search->program = std::move(program);
  search->selection = std::move(selection);
  search->options = options;
  return search;
}

struct SearchBatch {
  Bytes records;
  size_t completed = 0;
  size_t total = 0;

  void describe(auto& field) {
    field("records", records);
    field("completed", completed);
    field("total", total);
  }
};

/** Searches the next files. Batches grow, so that the first matches come soon. */
SearchBatch searchNext(Repo& repo, Search& search) {
  const size_t first = search.next;
  const size_t count = std::min(search.files.size() - first, search.slices * kFilesASlice);
  search.slices = std::min(search.slices * 4, kMostSlicesABatch);
  std::vector<Records> slices((count + kFilesASlice - 1) / kFilesASlice);
  std::atomic<size_t> used = 0;
  std::atomic<uint64_t> bytesRead = search.bytesRead;
  parallelFor(repo, slices.size(), [&](Repo& own, size_t slice) {
    auto matcher = search.takeMatcher();
    Records& records = slices[slice];
    for (size_t i = slice * kFilesASlice; i < count && records.files < kFilesASlice; i++) {
      if (i > 0 && used >= kMostRecordBytesABatch) break;
      const size_t sizeBefore = records.bytes.size();
      searchFile(own, search, *matcher, first + i, records, bytesRead);
      used += records.bytes.size() - sizeBefore;
      records.files++;
    }
    const std::lock_guard lock(search.mutex);
    search.idleMatchers.push_back(std::move(matcher));
  });
  std::string all;
  for (const Records& records : slices) {
    all += records.bytes;
    search.next += records.files;
    search.bytesRead += records.bytesRead;
    if (records.files < kFilesASlice) break;
  }
  return {Bytes(std::move(all)), search.next, search.files.size()};
}

}  // namespace

void registerGrep(Exports& exports) {
  exports.longRead("searchStart", searchStart);
  exports.longRead("searchNext", searchNext, OnCache::asItIs);
}

}  // namespace craggy
