#include "repository/repository_kinds.h"

#include <algorithm>
#include <vector>

#include "format/oid.h"
#include "libgit2/owned.h"
#include "platform/error.h"
#include "platform/platform.h"

namespace craggy {
namespace {

size_t bigEndianAt(std::string_view bytes, size_t at, size_t size) {
  size_t number = 0;
  for (const unsigned char byte : bytes.substr(std::min(at, bytes.size()), size)) {
    number = number << 8 | byte;
  }
  return number;
}

/** The names of an index file's extensions, as gitformat-index(5) lays them out. */
std::vector<std::string_view> indexExtensions(std::string_view file) {
  constexpr size_t kFlagsOffset = 60;
  const bool isCompressed = bigEndianAt(file, 4, 4) == 4;
  size_t at = 12;
  for (size_t left = bigEndianAt(file, 8, 4); left > 0; left--) {
    const bool isExtended =
        (bigEndianAt(file, at + kFlagsOffset, 2) & GIT_INDEX_ENTRY_EXTENDED) != 0;
    size_t name = at + kFlagsOffset + (isExtended ? 4 : 2);
    while (isCompressed && bigEndianAt(file, name++, 1) >= 0x80) continue;
    const size_t end = file.find('\0', name);
    if (end == std::string_view::npos) return {};
    at = isCompressed ? end + 1 : at + (end - at + 8) / 8 * 8;
  }
  std::vector<std::string_view> names;
  for (; at + 8 + kOidSize <= file.size(); at += 8 + bigEndianAt(file, at + 4, 4)) {
    names.push_back(file.substr(at, 4));
  }
  return names;
}

}  // namespace

void checkIndexRead(int status, const std::string& path) {
  try {
    check(status);
  } catch (const Error&) {
    const std::string file = platform::readFile(path).value_or("");
    if (!file.starts_with("DIRC")) throw;
    const auto refuse = [&](const std::string& form, const std::string& remedy) {
      fail(Code::Unsupported, Category::Index,
           "'" + path + "' is " + form + ", which libgit2 cannot read; `" + remedy +
               "` undoes that");
    };
    for (const std::string_view name : indexExtensions(file)) {
      if (name == "link") refuse("a split index", "git update-index --no-split-index");
      if (name == "sdir") refuse("a sparse index", "git sparse-checkout reapply --no-sparse-index");
    }
    if (!file.ends_with(std::string(kOidSize, '\0'))) throw;
    refuse("an index without a checksum (index.skipHash)",
           "git config index.skipHash false && git update-index --force-write-index");
  }
}

bool isPartialClone(git_repository* repo) {
  const auto packs =
      platform::listDirectory(git_repository_commondir(repo) + std::string("objects/pack"));
  return std::ranges::any_of(packs,
                             [](const std::string& name) { return name.ends_with(".promisor"); });
}

}  // namespace craggy
