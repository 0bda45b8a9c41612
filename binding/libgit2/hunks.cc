#include "libgit2/hunks.h"

#include <map>

#include "libgit2/config_backend.h"
#include "libgit2/hashing.h"
#include "libgit2/owned.h"

namespace craggy {
namespace {

/** Past this, hashing a text costs less than the memory for a copy of it. */
constexpr size_t kLargestCopied = 32 << 20;

/**
 * A repository with no folder, which makes blobs of any bytes. git_diff_buffers hashes what it is
 * given, which takes as long as the diff, and knows no driver. git_diff_blobs does neither.
 */
class BlobMaker {
 public:
  BlobMaker() {
    backend_.version = GIT_ODB_BACKEND_VERSION;
    backend_.free = [](git_odb_backend*) {};
    backend_.read = [](void** data, size_t* size, git_object_t* type, git_odb_backend* self,
                       const git_oid* oid) {
      const auto& own = *static_cast<Backend*>(self);
      const std::string_view content = fromLibgit2(*oid) == own.rulesId ? own.rules : own.content;
      *data = git_odb_backend_data_alloc(self, content.size() + 1);
      if (!*data) return -1;
      static_cast<char*>(*data)[content.copy(static_cast<char*>(*data), content.size())] = '\0';
      *size = content.size();
      *type = GIT_OBJECT_BLOB;
      return 0;
    };
    check(compat::newOdb(out(odb_), compat::Hash::Sha1));
    check(git_odb_add_backend(odb_.get(), &backend_, 1));
    check(git_repository_wrap_odb(out(repository_), odb_.get()));
  }

  /** libgit2 takes a driver only from attributes, so its index gets one rule, for every file. */
  void useDriver(const std::string& name, const SharedEntries& settings) {
    lendConfig(repository_.get(), [settings] { return settings; });
    backend_.rules = "* diff=" + name + "\n";
    backend_.rulesId = hashObject(ObjectType::Blob, backend_.rules, ObjectFormat::Sha1);
    Owned<git_index> index;
    check(compat::newIndex(out(index)));
    const git_index_entry entry{
        .mode = GIT_FILEMODE_BLOB, .id = toLibgit2(backend_.rulesId), .path = ".gitattributes"};
    check(git_index_add(index.get(), &entry));
    check(git_repository_set_index(repository_.get(), index.get()));
  }

  /** The id is made up, unless libgit2 is set to verify ids. */
  Owned<git_blob> make(std::string_view content) {
    git_oid oid = toLibgit2(Oid{});
    std::memcpy(oid.id, &++made_, sizeof made_);
    backend_.content = content;
    Owned<git_blob> blob;
    const int status = git_blob_lookup(out(blob), repository_.get(), &oid);
    if (status != GIT_EMISMATCH) check(status);
    if (blob) return blob;
    oid = toLibgit2(hashObject(ObjectType::Blob, content, ObjectFormat::Sha1));
    check(git_blob_lookup(out(blob), repository_.get(), &oid));
    return blob;
  }

 private:
  struct Backend : git_odb_backend {
    std::string_view content;
    std::string rules;
    Oid rulesId{};
  };
  Backend backend_{};
  Owned<git_odb> odb_;
  Owned<git_repository> repository_;
  uint64_t made_ = 0;
};

/** By a driver's name and patterns, since libgit2 compiles those once for each repository. */
struct DriverMakers : std::map<std::string, std::unique_ptr<BlobMaker>> {
  static constexpr size_t kMost = 32;
};

BlobMaker& makerFor(Repo& repo, const HunkOptions& options) {
  if (options.driver.empty()) return repo.local<BlobMaker>();
  std::string key = options.driver;
  for (const ConfigEntry& entry : options.driverSettings) {
    key.append(1, '\0').append(entry.name).append(entry.value.value_or(""));
  }
  auto& makers = repo.local<DriverMakers>();
  if (const auto known = makers.find(key); known != makers.end()) return *known->second;
  if (makers.size() == DriverMakers::kMost) makers.clear();
  auto maker = std::make_unique<BlobMaker>();
  maker->useDriver(options.driver,
                   std::make_shared<std::vector<ConfigEntry>>(options.driverSettings));
  return *(makers[key] = std::move(maker));
}

git_diff_options libgit2Options(const HunkOptions& options) {
  const std::pair<bool, uint32_t> flags[] = {
      {options.forceText, GIT_DIFF_FORCE_TEXT},
      {options.forceBinary, GIT_DIFF_FORCE_BINARY},
      {options.showBinary, GIT_DIFF_SHOW_BINARY},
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
  given.max_size = options.maxSize;
  return given;
}

struct DiffCallbacks {
  git_diff_binary_cb onBinary;
  git_diff_hunk_cb onHunk;
  git_diff_line_cb onLine;
  void* payload;
};

void compareTexts(Repo* repo, std::string_view before, std::string_view after,
                  const HunkOptions& options, const DiffCallbacks& to) {
  const git_diff_options given = libgit2Options(options);
  const bool isLarge = before.size() + after.size() > kLargestCopied;
  if (!repo || (isLarge && options.driver.empty())) {
    check(git_diff_buffers(before.empty() ? "" : before.data(), before.size(), "",
                           after.empty() ? "" : after.data(), after.size(), "", &given, nullptr,
                           to.onBinary, to.onHunk, to.onLine, to.payload));
    return;
  }
  BlobMaker& maker = makerFor(*repo, options);
  const auto oldBlob = maker.make(before);
  const auto newBlob = maker.make(after);
  // With an empty path, libgit2 looks up no attributes.
  const char* path = options.driver.empty() ? "" : "file";
  check(git_diff_blobs(oldBlob.get(), path, newBlob.get(), path, &given, nullptr, to.onBinary,
                       to.onHunk, to.onLine, to.payload));
}

BinarySide sideOf(const git_diff_binary_file& file) {
  // libgit2 gives no stream at all for an empty side.
  constexpr std::string_view kEmptyStream("\x78\x01\x03\x00\x00\x00\x00\x01", 8);
  return {file.type == GIT_DIFF_BINARY_DELTA, file.inflatedlen,
          file.inflatedlen ? std::string_view(file.data, file.datalen) : kEmptyStream};
}

}  // namespace

void findHunks(Repo* repo, std::string_view before, std::string_view after,
               const HunkOptions& options, HunkSink& sink) {
  const auto onBinary = [](const git_diff_delta*, const git_diff_binary* binary, void* to) {
    const BinarySide sides[] = {sideOf(binary->new_file), sideOf(binary->old_file)};
    const size_t count = binary->contains_data ? 2 : 0;
    return guard([&] { static_cast<HunkSink*>(to)->addBinary({sides, count}); });
  };
  const auto onHunk = [](const git_diff_delta*, const git_diff_hunk* hunk, void* to) {
    return guard([&] { static_cast<HunkSink*>(to)->addHunk({hunk->header, hunk->header_len}); });
  };
  const auto onLine = [](const git_diff_delta*, const git_diff_hunk*, const git_diff_line* line,
                         void* to) {
    const bool isOfFile = line->origin == '+' || line->origin == '-' || line->origin == ' ';
    return guard([&] {
      static_cast<HunkSink*>(to)->addLine(isOfFile ? line->origin : '\0',
                                          {line->content, line->content_len}, line->content_offset);
    });
  };
  compareTexts(repo, before, after, options, {onBinary, onHunk, onLine, &sink});
}

std::vector<LineChange> findChanges(Repo* repo, std::string_view before, std::string_view after,
                                    const HunkOptions& options) {
  const auto onHunk = [](const git_diff_delta*, const git_diff_hunk* hunk, void* changes) {
    // A side with no lines is numbered by the line before it.
    const auto start = [](int number, int count) {
      return static_cast<uint32_t>(count == 0 ? number : number - 1);
    };
    return guard([&] {
      static_cast<std::vector<LineChange>*>(changes)->push_back(
          {start(hunk->old_start, hunk->old_lines), static_cast<uint32_t>(hunk->old_lines),
           start(hunk->new_start, hunk->new_lines), static_cast<uint32_t>(hunk->new_lines)});
    });
  };
  std::vector<LineChange> changes;
  compareTexts(repo, before, after, options, {nullptr, onHunk, nullptr, &changes});
  return changes;
}

}  // namespace craggy
