#include "format/special_names.h"

#include <string>

#include "format/glob.h"
#include "format/lines.h"
#include "runtime/text.h"

namespace craggy {
namespace {

/** HFS+ ignores case, and these invisible code points. Empty unless the rest is ASCII. */
std::string asOnHfs(std::string_view name) {
  std::string seen;
  for (const char16_t unit : decodeName(name)) {
    const bool ignored = (unit >= 0x200C && unit <= 0x200F) || (unit >= 0x202A && unit <= 0x202E) ||
                         (unit >= 0x206A && unit <= 0x206F) || unit == 0xFEFF;
    if (ignored) continue;
    if (unit >= 0x80) return {};
    seen += static_cast<char>(unit);
  }
  return foldCase(seen);
}

/** NTFS ignores case, final dots and spaces, and a stream's name. */
std::string asOnNtfs(std::string_view name) {
  const std::string_view file = takeUntil(name, ':');
  return foldCase(file.substr(0, file.find_last_not_of(". ") + 1));
}

/** Eight letters: the name's first six and ~1 to ~4, or else a part of `hashed` and any number. */
bool isShortName(std::string_view seen, std::string_view full, std::string_view hashed) {
  if (seen.size() != 8) return false;
  const std::string_view stem = takeUntil(seen, '~');
  if (seen.empty() || seen[0] == '0' || seen.find_first_not_of("0123456789") != seen.npos)
    return false;
  return hashed.starts_with(stem) || (stem == full.substr(1, 6) && seen[0] <= '4');
}

}  // namespace

bool isDotGit(std::string_view name) {
  // This is asked of every file in a tree, and nearly all are cleared by their first letter.
  const int first = name.empty() ? 0 : static_cast<uint8_t>(name[0]);
  const bool mayStartIt = first == '.' || first == 'g' || first == 'G' || first >= 0x80;
  if (!mayStartIt && name.find('\\') == name.npos) return false;
  if (asOnHfs(name) == ".git") return true;
  while (!name.empty()) {
    const std::string seen = asOnNtfs(takeUntil(name, '\\'));
    if (seen == ".git" || seen == "git~1") return true;
  }
  return false;
}

bool isGitFile(std::string_view name, GitFile file) {
  constexpr std::pair<std::string_view, std::string_view> kNames[] = {{".gitmodules", "gi7eba"},
                                                                      {".gitattributes", "gi7d29"},
                                                                      {".gitignore", "gi250a"},
                                                                      {".mailmap", "maba30"}};
  const auto [full, hashed] = kNames[static_cast<size_t>(file)];
  const std::string seen = asOnNtfs(name);
  return seen == full || isShortName(seen, full, hashed) || asOnHfs(name) == full;
}

}  // namespace craggy
