#include "filters/filters.h"

#include <git2/sys/filter.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <functional>
#include <mutex>

#include "filters/drivers.h"
#include "filters/encodings.h"
#include "filters/file_attributes.h"
#include "libgit2/owned.h"
#include "runtime/call.h"

namespace craggy {
namespace {

/** Between line endings and drivers, as in git. */
constexpr int kEncodingPriority = GIT_FILTER_DRIVER_PRIORITY - 50;

/** Nothing leaves the content as it is. */
using Transform = std::function<std::optional<std::string>(std::string_view)>;

/** False when other code in this process calls libgit2. */
bool isOurJob() {
  try {
    Call::current();
    return true;
  } catch (const Error&) {
    return false;
  }
}

bool goesToWorkTree(const git_filter_source* source) {
  return git_filter_source_mode(source) == GIT_FILTER_TO_WORKTREE;
}

Transform encodingFor(const git_filter_source* source, const char* name) {
  const std::string encoding = encodingNamed(name);
  if (encoding.empty()) return nullptr;
  // A comparison goes on with the bytes as they are, but they are never stored so.
  const bool onlyLooks = (git_filter_source_flags(source) & GIT_FILTER_ALLOW_UNSAFE) != 0;
  return [encoding, onlyLooks, encodes = goesToWorkTree(source),
          path = std::string(git_filter_source_path(source))](
             std::string_view text) -> std::optional<std::string> {
    if (encodes) return encodeForWorkTree(text, encoding);
    return decodeFromWorkTree(text, encoding, onlyLooks ? nullptr : &path);
  };
}

Transform driverFor(const git_filter_source* source, const char* name) {
  git_repository* repo = git_filter_source_repo(source);
  const auto driver = findDriver(repo, name, goesToWorkTree(source) ? "smudge" : "clean");
  if (!driver) return nullptr;
  return [repo, driver = *driver, path = std::string(git_filter_source_path(source))](
             std::string_view content) { return runDriver(repo, driver, path, content); };
}

/** Gathers the content, since a filter that fails must leave it as it was. */
struct ConvertingStream : git_writestream {
  git_writestream* next;
  const Transform* convert;
  std::string content;

  static int onWrite(git_writestream* stream, const char* data, size_t size) {
    return guard([&] { static_cast<ConvertingStream*>(stream)->content.append(data, size); });
  }

  static int onClose(git_writestream* stream) {
    auto& self = *static_cast<ConvertingStream*>(stream);
    const int converted = guard([&] {
      if (auto result = (*self.convert)(self.content)) self.content = std::move(*result);
    });
    // After a failure too: libgit2 has emptied the file that it checks out, and stores nothing.
    const int written = self.next->write(self.next, self.content.data(), self.content.size());
    return std::min({converted, written, self.next->close(self.next)});
  }
};

template <Transform (*conversionFor)(const git_filter_source*, const char*)>
void addFilter(const char* name, const char* attribute, int priority) {
  // libgit2 is told of no attribute, since it misreads some rules, and so asks about every file.
  static git_filter filter{.version = GIT_FILTER_VERSION};
  static const std::string_view deciding = attribute;
  filter.check = [](git_filter*, void** payload, const git_filter_source* source,
                    const char** /*values*/) {
    return guard([&]() -> int {
      const char* path = git_filter_source_path(source);
      if (!path || !isOurJob()) return GIT_PASSTHROUGH;
      const auto value = fileAttribute(git_filter_source_repo(source), path, deciding).value;
      Transform conversion = value ? conversionFor(source, value->c_str()) : nullptr;
      if (!conversion) return GIT_PASSTHROUGH;
      *payload = new Transform(std::move(conversion));
      return 0;
    });
  };
  filter.stream = [](git_writestream** stream, git_filter*, void** payload,
                     const git_filter_source*, git_writestream* next) {
    return guard([&] {
      const auto release = [](git_writestream* self) {
        delete static_cast<ConvertingStream*>(self);
      };
      *stream =
          new ConvertingStream{{ConvertingStream::onWrite, ConvertingStream::onClose, release},
                               next,
                               static_cast<Transform*>(*payload)};
    });
  };
  filter.cleanup = [](git_filter*, void* payload) { delete static_cast<Transform*>(payload); };
  // libgit2 is shared with any other copy of the addon in this process, so names must differ.
  const std::string unique = name + std::to_string(reinterpret_cast<uintptr_t>(&filter));
  check(git_filter_register(unique.c_str(), &filter, priority));
}

}  // namespace

void registerFilters(Exports& /*exports*/) {
  static std::once_flag once;
  std::call_once(once, [] {
    addFilter<encodingFor>("craggy-encoding", "working-tree-encoding", kEncodingPriority);
    addFilter<driverFor>("craggy-driver", "filter", GIT_FILTER_DRIVER_PRIORITY);
  });
}

}  // namespace craggy
