#include "libgit2/line_diff.h"

#include <git2/sys/odb_backend.h>

#include <algorithm>

#include "libgit2/owned.h"

namespace craggy {
namespace {

/**
 * Makes blobs of any bytes. git_diff_buffers hashes what it is given, which takes as long as the
 * diff; git_diff_blobs does not, and a repository of our own lets us make up the ids.
 */
class BlobMaker {
 public:
  BlobMaker() {
    backend_.version = GIT_ODB_BACKEND_VERSION;
    backend_.free = [](git_odb_backend*) {};
    backend_.read = [](void** data, size_t* size, git_object_t* type, git_odb_backend* self,
                       const git_oid*) {
      const std::string_view content = static_cast<Backend*>(self)->content;
      *data = git_odb_backend_data_alloc(self, content.size() + 1);
      if (!*data) return -1;
      static_cast<char*>(*data)[content.copy(static_cast<char*>(*data), content.size())] = '\0';
      *size = content.size();
      *type = GIT_OBJECT_BLOB;
      return 0;
    };
    check(git_odb_new(out(odb_)));
    check(git_odb_add_backend(odb_.get(), &backend_, 1));
    check(git_repository_wrap_odb(out(repository_), odb_.get()));
  }

  /** Null if libgit2 is set to verify ids. */
  Owned<git_blob> make(std::string_view content) {
    Oid oid{};
    std::memcpy(oid.id, &++made_, sizeof made_);
    backend_.content = content;
    Owned<git_blob> blob;
    const int status = git_blob_lookup(out(blob), repository_.get(), &oid);
    if (status != GIT_EMISMATCH) check(status);
    return blob;
  }

 private:
  struct Backend : git_odb_backend {
    std::string_view content;
  };
  Backend backend_{};
  Owned<git_odb> odb_;
  Owned<git_repository> repository_;
  uint64_t made_ = 0;
};

/**
 * Git leaves whole kilobytes of common ending out of a diff without context. That changes which
 * lines count as rare, and so sometimes the result.
 */
void dropCommonEnding(std::string_view& a, std::string_view& b) {
  constexpr size_t kUnit = 1024;
  size_t length = 0;
  while (length + kUnit <= std::min(a.size(), b.size()) &&
         a.substr(a.size() - length - kUnit, kUnit) == b.substr(b.size() - length - kUnit, kUnit)) {
    length += kUnit;
  }
  const size_t lineEnd = a.find('\n', a.size() - length);
  const size_t dropped = lineEnd == std::string_view::npos ? 0 : a.size() - lineEnd - 1;
  a.remove_suffix(dropped);
  b.remove_suffix(dropped);
}

int addChange(const git_diff_delta* /*delta*/, const git_diff_hunk* hunk, void* changes) {
  // A side with no lines is numbered by the line before it.
  const auto start = [](int number, int count) {
    return static_cast<uint32_t>(count == 0 ? number : number - 1);
  };
  return guard([&] {
    static_cast<std::vector<LineChange>*>(changes)->push_back(
        {start(hunk->old_start, hunk->old_lines), static_cast<uint32_t>(hunk->old_lines),
         start(hunk->new_start, hunk->new_lines), static_cast<uint32_t>(hunk->new_lines)});
  });
}

}  // namespace

std::vector<LineChange> diffLines(Repo& repo, std::string_view before, std::string_view after,
                                  const LineDiffOptions& options) {
  if (options.dropsCommonEnding) dropCommonEnding(before, after);
  git_diff_options settings = GIT_DIFF_OPTIONS_INIT;
  settings.context_lines = 0;
  settings.max_size = -1;
  settings.flags = GIT_DIFF_FORCE_TEXT | (options.indentHeuristic ? GIT_DIFF_INDENT_HEURISTIC : 0) |
                   (options.ignoreWhitespace ? GIT_DIFF_IGNORE_WHITESPACE : 0);
  if (options.algorithm == DiffAlgorithm::minimal) settings.flags |= GIT_DIFF_MINIMAL;
  if (options.algorithm == DiffAlgorithm::patience) settings.flags |= GIT_DIFF_PATIENCE;
  auto& maker = repo.local<BlobMaker>();
  const auto oldBlob = maker.make(before);
  const auto newBlob = oldBlob ? maker.make(after) : nullptr;
  std::vector<LineChange> changes;
  // With an empty path, libgit2 looks up no attributes.
  if (newBlob) {
    check(git_diff_blobs(oldBlob.get(), "", newBlob.get(), "", &settings, nullptr, nullptr,
                         addChange, nullptr, &changes));
  } else {
    check(git_diff_buffers(before.data(), before.size(), "", after.data(), after.size(), "",
                           &settings, nullptr, nullptr, addChange, nullptr, &changes));
  }
  return changes;
}

}  // namespace craggy
