#include "pack/checks/special_files.h"

#include "config/syntax.h"
#include "format/glob.h"
#include "format/lines.h"

namespace craggy {
namespace {

/** git refuses a larger .gitattributes. */
constexpr size_t kLargestSpecialFile = size_t{100} << 20;
constexpr size_t kLongestAttributesLine = 2047;

bool takeSlashAfter(std::string_view& text, const std::string& dots) {
  return takePrefix(text, dots + "/") || takePrefix(text, dots + "\\");
}

/** The name becomes a folder under .git/modules. */
bool leavesItsFolder(std::string_view name) {
  for (size_t start = 0; start <= name.size();) {
    const size_t end = std::min(name.size(), name.find_first_of("/\\", start));
    if (name.substr(start, end - start) == "..") return true;
    start = end + 1;
  }
  return false;
}

/** A line break or an empty host could make a credential helper answer for another server. */
bool isUnsafeUrl(std::string_view url) {
  if (url.starts_with('-')) return true;
  const bool breaksLine = url.find('\n') != url.npos || foldCase(url).find("%0a") != url.npos;
  bool climbs = false;
  std::string_view rest = url;
  for (bool moved = true; moved;) {
    const bool isUp = takeSlashAfter(rest, "..");
    climbs |= isUp;
    moved = isUp || takeSlashAfter(rest, ".");
  }
  if (rest != url || url.starts_with("git://")) {
    return breaksLine || (climbs && (rest.starts_with(':') || rest.starts_with('/')));
  }
  for (const std::string scheme : {"http", "https", "ftp", "ftps"}) {
    if (!takePrefix(rest, scheme + "::") && !rest.starts_with(scheme + "://")) continue;
    const size_t mark = rest.find("://");
    if (breaksLine || mark == rest.npos || mark == 0) return true;
    rest.remove_prefix(mark + 3);
    const std::string_view authority = rest.substr(0, rest.find_first_of("/?#"));
    return authority.empty() || authority.ends_with('@');
  }
  return false;
}

void checkGitmodules(const Object& blob, const FsckRules& rules) {
  try {
    parseConfig(blob.data.view(), ".gitmodules");
  } catch (const Error& error) {
    rules.report(blob, "gitmodulesParse", error.message);
  }
  scanConfig(blob.data.view(), ".gitmodules", Strictness::lenient, [&](ConfigItem& setting) {
    const std::string value = setting.value.value_or("");
    std::string_view name = setting.section;
    if (setting.name.empty() || !takePrefix(name, "submodule.")) return;
    if (name.find('\0') != name.npos) {
      rules.report(blob, "gitmodulesName", "a submodule's name contains a NUL");
    }
    if (name.empty() || leavesItsFolder(name)) {
      rules.report(blob, "gitmodulesName", "a submodule's name leads out of its folder");
    }
    if (setting.name == "url" && isUnsafeUrl(value)) {
      rules.report(blob, "gitmodulesUrl", "a submodule's URL is not allowed");
    }
    if (setting.name == "path" && (value.starts_with('-') || value.ends_with('\r'))) {
      rules.report(blob, "gitmodulesPath", "a submodule's path is not allowed");
    }
    if (setting.name == "update" && value.starts_with('!')) {
      rules.report(blob, "gitmodulesUpdate", "a submodule's update setting is a command");
    }
  });
}

}  // namespace

bool isCheckable(const Oid& oid, uint64_t size, SpecialFile kind, const FsckRules& rules) {
  const char* id = kind == SpecialFile::gitmodules ? "gitmodulesLarge" : "gitattributesLarge";
  if (size > kLargestSpecialFile)
    rules.report({oid, ObjectType::Blob}, id, "it is too large to check");
  return size <= kLargestSpecialFile;
}

void checkStoredSpecialFile(Repo& repo, const Oid& oid, SpecialFile kind, const FsckRules& rules) {
  const auto header = rules.isOn() ? findHeader(repo, oid) : std::nullopt;
  if (header && isCheckable(oid, header->size, kind, rules))
    checkSpecialFile(readStored(repo, oid), kind, rules);
}

void checkSpecialFile(const Object& blob, SpecialFile kind, const FsckRules& rules) {
  if (kind == SpecialFile::gitmodules) return checkGitmodules(blob, rules);
  for (std::string_view rest = blob.data.view(); !rest.empty();) {
    if (takeLine(rest).size() <= kLongestAttributesLine) continue;
    return rules.report(blob, "gitattributesLineLength", "a line of .gitattributes is too long");
  }
}

}  // namespace craggy
