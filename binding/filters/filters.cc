#include "filters/filters.h"

#include <git2/sys/filter.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <functional>
#include <mutex>

#include "filters/drivers.h"
#include "filters/file_attributes.h"
#include "libgit2/owned.h"
#include "platform/text.h"
#include "runtime/call.h"

namespace craggy {
namespace {

using namespace std::string_view_literals;

/** Between line endings and drivers, as in git. */
constexpr int kEncodingPriority = GIT_FILTER_DRIVER_PRIORITY - 50;

using platform::recode;

/** Nothing leaves the content as it is. */
using Conversion = std::function<std::optional<std::string>(std::string_view)>;

/** In upper case, with a hyphen after UTF. */
std::string canonicalEncoding(std::string name) {
  for (char& c : name) c = static_cast<char>(std::toupper(static_cast<unsigned char>(c)));
  if (name.starts_with("UTF") && !name.starts_with("UTF-")) name.insert(3, "-");
  return name == "LATIN-1" ? "ISO-8859-1" : name;
}

std::optional<std::string> encodeForWorkTree(std::string_view text, const std::string& encoding) {
  if (!encoding.ends_with("-BOM")) return recode(text, "UTF-8", encoding);
  const std::string plain = encoding.substr(0, encoding.rfind('-'));
  return recode("\xEF\xBB\xBF" + std::string(text), "UTF-8", plain);
}

/** Nothing, and the `problem`, if the text is not in that encoding. */
std::optional<std::string> decodeFromWorkTree(std::string_view text, const std::string& encoding,
                                              std::string& problem) {
  const bool isWide = encoding.starts_with("UTF-32");
  const bool hasMark = text.starts_with(isWide ? "\0\0\xFE\xFF"sv : "\xFE\xFF"sv) ||
                       text.starts_with(isWide ? "\xFF\xFE\0\0"sv : "\xFF\xFE"sv);
  if (isWide || encoding.starts_with("UTF-16")) {
    const bool namesOrder = encoding.ends_with('E');
    problem = hasMark ? "it has a byte order mark" : "it has no byte order mark";
    if (!encoding.ends_with("-BOM") && hasMark == namesOrder) return std::nullopt;
  }
  problem = "it has other bytes, or the encoding is unknown";
  auto decoded = recode(text, encoding.ends_with("-BOM") ? "UTF-16" : encoding, "UTF-8");
  if (decoded && encoding == "SHIFT-JIS" && recode(*decoded, "UTF-8", encoding) != text) {
    problem = "it would not come back the same from UTF-8";
    return std::nullopt;
  }
  return decoded;
}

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

Conversion encodingFor(const git_filter_source* source, const char* name) {
  const std::string encoding = canonicalEncoding(name);
  if (encoding.empty() || encoding == "UTF-8") return nullptr;
  // A comparison goes on with the bytes as they are, but they are never stored so.
  const bool onlyLooks = (git_filter_source_flags(source) & GIT_FILTER_ALLOW_UNSAFE) != 0;
  return [encoding, onlyLooks, encodes = goesToWorkTree(source),
          path = std::string(git_filter_source_path(source))](
             std::string_view text) -> std::optional<std::string> {
    if (text.empty()) return std::nullopt;
    if (encodes) return encodeForWorkTree(text, encoding);
    std::string problem;
    auto decoded = decodeFromWorkTree(text, encoding, problem);
    if (decoded || onlyLooks) return decoded;
    fail(Code::Invalid, Category::Filter,
         "'" + path + "' is not in its working-tree-encoding, " + encoding + ": " + problem);
  };
}

Conversion driverFor(const git_filter_source* source, const char* name) {
  git_repository* repo = git_filter_source_repo(source);
  const auto driver = findDriver(repo, name, goesToWorkTree(source) ? "smudge" : "clean");
  if (!driver) return nullptr;
  return [repo, driver = *driver, path = std::string(git_filter_source_path(source))](
             std::string_view content) { return runDriver(repo, driver, path, content); };
}

/** Gathers the content, since a filter that fails must leave it as it was. */
struct ConvertingStream : git_writestream {
  git_writestream* next;
  const Conversion* convert;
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

template <Conversion (*conversionFor)(const git_filter_source*, const char*)>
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
      Conversion conversion = value ? conversionFor(source, value->c_str()) : nullptr;
      if (!conversion) return GIT_PASSTHROUGH;
      *payload = new Conversion(std::move(conversion));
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
                               static_cast<Conversion*>(*payload)};
    });
  };
  filter.cleanup = [](git_filter*, void* payload) { delete static_cast<Conversion*>(payload); };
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
