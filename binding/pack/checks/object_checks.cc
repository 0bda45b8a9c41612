#include "pack/checks/object_checks.h"

#include <algorithm>
#include <charconv>

#include "format/file_traits.h"
#include "format/lines.h"
#include "format/special_names.h"
#include "format/tree_format.h"
#include "refs/ref_names.h"

namespace craggy {
namespace {

constexpr size_t kLongestName = 4096;
constexpr std::string_view kDigits = "0123456789";

/** The id of what is wrong with "Name <address> seconds zone", or null. */
const char* identityFault(std::string_view line) {
  const size_t open = line.find_first_of("<>");
  if (open == line.npos) return "missingEmail";
  if (line[open] == '>') return "badName";
  if (open == 0) return "missingNameBeforeEmail";
  if (line[open - 1] != ' ') return "missingSpaceBeforeEmail";
  const size_t close = line.find_first_of("<>", open + 1);
  if (close == line.npos || line[close] == '<') return "badEmail";
  line.remove_prefix(close + 1);
  if (!takePrefix(line, " ")) return "missingSpaceBeforeDate";
  line.remove_prefix(std::min(line.size(), line.find_first_not_of(" \t")));
  const bool hasZone = line.find(' ') != line.npos;
  const std::string_view seconds = takeUntil(line, ' ');
  if (!hasZone || seconds.empty() || seconds.find_first_not_of(kDigits) != line.npos) {
    return "badDate";
  }
  if (seconds.size() > 1 && seconds.front() == '0') return "zeroPaddedDate";
  int64_t value = 0;
  if (std::from_chars(seconds.data(), seconds.data() + seconds.size(), value).ec != std::errc()) {
    return "badDateOverflow";
  }
  const bool hasSign = takePrefix(line, "+") || takePrefix(line, "-");
  const bool isZone = hasSign && line.size() == 4 && line.find_first_not_of(kDigits) == line.npos;
  return isZone ? nullptr : "badTimezone";
}

bool hidesGitFile(std::string_view name, GitFile file) {
  // On Windows each part after a backslash is a name of its own.
  for (;;) {
    if (isGitFile(name, file)) return true;
    takeUntil(name, '\\');
    if (name.empty()) return false;
  }
}

/** False for most names, which need no closer look. */
bool mayBeSpecial(std::string_view name) {
  if (name.front() == '.' || static_cast<uint8_t>(name.front()) >= 0x80) return true;
  return std::ranges::any_of(name, [](char c) { return c == '~' || c == '/' || c == '\\'; });
}

class FormatCheck {
 public:
  FormatCheck(const Object& object, const FsckRules& rules)
      : object_(object), rules_(rules), text_(object.data.view()) {}

  std::vector<ObjectLink> run() {
    if (object_.type == ObjectType::Commit) checkCommit();
    if (object_.type == ObjectType::Tag) checkTag();
    if (object_.type == ObjectType::Tree) checkTree();
    return std::move(links_);
  }

 private:
  void report(const char* id, std::string_view problem) const {
    rules_.report(object_, id, problem);
  }

  void checkHeaders() const {
    const size_t end = text_.find("\n\n");
    if (text_.substr(0, end).find('\0') != text_.npos) {
      rules_.refuse(object_, "nulInHeader", "its headers contain a NUL");
    }
    if (end == text_.npos && !text_.ends_with('\n')) {
      rules_.refuse(object_, "unterminatedHeader", "its headers do not end");
    }
  }

  Oid takeId(const char* fault) {
    const auto oid = parseOid(takeLine(text_), object_.oid.format);
    if (!oid) rules_.refuse(object_, fault, "a header has a malformed id");
    return *oid;
  }

  bool takeIdentity(std::string_view header) {
    if (!takePrefix(text_, header)) return false;
    if (const char* fault = identityFault(takeLine(text_))) {
      report(fault, "its " + std::string(header) + "line is malformed");
    }
    return true;
  }

  void checkCommit() {
    checkHeaders();
    if (!takePrefix(text_, "tree ")) rules_.refuse(object_, "missingTree", "it names no tree");
    links_.push_back({takeId("badTreeSha1"), ObjectType::Tree});
    while (takePrefix(text_, "parent ")) {
      links_.push_back({takeId("badParentSha1"), ObjectType::Commit});
    }
    if (!takeIdentity("author ")) report("missingAuthor", "it has no author");
    while (takeIdentity("author ")) report("multipleAuthors", "it has more than one author");
    if (!takeIdentity("committer ")) report("missingCommitter", "it has no committer");
    if (text_.find('\0') != text_.npos) report("nulInCommit", "its message contains a NUL");
  }

  void checkTag() {
    checkHeaders();
    if (!takePrefix(text_, "object "))
      rules_.refuse(object_, "missingObject", "it names no object");
    const Oid target = takeId("badObjectSha1");
    if (!takePrefix(text_, "type ")) rules_.refuse(object_, "missingTypeEntry", "it has no type");
    const ObjectType type = objectTypeNamed(takeLine(text_));
    if (!isWhole(type)) rules_.refuse(object_, "badType", "its type is unknown");
    links_.push_back({target, type});
    if (!takePrefix(text_, "tag ")) rules_.refuse(object_, "missingTagEntry", "it has no name");
    if (!isReferenceName("refs/tags/" + std::string(takeLine(text_))))
      report("badTagName", "no reference can have its name");
    if (!takeIdentity("tagger ")) report("missingTaggerEntry", "it has no tagger");
    if (!text_.empty() && !text_.starts_with('\n') && !text_.starts_with("gpgsig"))
      report("extraHeaderEntry", "it has a header after its tagger");
  }

  bool nextEntry(TreeReader& reader, TreeEntry& entry) const {
    try {
      return reader.next(entry);
    } catch (const Error&) {
      rules_.refuse(object_, "badTree", "it cannot be parsed");
    }
  }

  void checkTree() {
    std::vector<TreeEntry> earlier;
    TreeReader reader(object_);
    const char* start = text_.data();
    for (TreeEntry entry; nextEntry(reader, entry); earlier.push_back(entry)) {
      if (*start == '0') report("zeroPaddedFilemode", "a mode has a leading zero");
      checkMode({start, static_cast<size_t>(entry.name.data() - 1 - start)});
      if (entry.name.size() > kLongestName) report("largePathname", "an entry's name is very long");
      start = entry.name.data() + entry.name.size() + 1 + entry.oid.size();
      if (entry.oid == Oid{}) report("nullSha1", "an entry's id is all zeros");
      checkPlace(earlier, entry);
      const SpecialFile special = mayBeSpecial(entry.name) ? checkName(entry) : SpecialFile::none;
      if (entry.isSubmodule()) continue;
      links_.push_back({entry.oid, entry.isTree() ? ObjectType::Tree : ObjectType::Blob, special});
    }
  }

  void checkMode(std::string_view mode) const {
    while (takePrefix(mode, "0")) continue;
    const bool isUsual = mode == "100644" || mode == "40000" || mode == "100755" ||
                         mode == "120000" || mode == "160000";
    // The first versions of git wrote this one.
    if (!isUsual && (mode != "100664" || rules_.isStrict()))
      report("badFilemode", "an entry has an unknown mode");
  }

  void checkPlace(const std::vector<TreeEntry>& earlier, const TreeEntry& entry) const {
    // The file `a` and the folder `a` have `a.c` between them.
    for (auto other = earlier.rbegin();
         other != earlier.rend() && other->name.starts_with(entry.name); ++other) {
      if (other->name == entry.name) return report("duplicateEntries", "a name occurs twice");
      if (!entry.isTree()) break;
    }
    if (!earlier.empty() && compareEntries(earlier.back(), entry) > 0) {
      report("treeNotSorted", "its entries are out of order");
    }
  }

  SpecialFile checkName(const TreeEntry& entry) const {
    const std::string_view name = entry.name;
    try {
      checkEntryName(name, kModeFile);
    } catch (const Error& error) {
      const char* other = name.find('/') != name.npos ? "fullPathname" : "hasDotgit";
      report(name == "." ? "hasDot" : name == ".." ? "hasDotdot" : other, error.message);
    }
    const bool isLink = entry.mode == kModeLink;
    const bool isFolder = entry.isTree() || entry.isSubmodule();
    if (hidesGitFile(name, GitFile::modules)) {
      if (isLink) report("gitmodulesSymlink", ".gitmodules is a symbolic link");
      if (isFolder) report("gitmodulesBlob", ".gitmodules is not a file");
      if (!isLink && !isFolder) return SpecialFile::gitmodules;
    } else if (hidesGitFile(name, GitFile::attributes)) {
      if (isFolder) report("gitattributesBlob", ".gitattributes is not a file");
      if (isLink) report("gitattributesSymlink", ".gitattributes is a symbolic link");
      if (!isLink && !isFolder) return SpecialFile::gitattributes;
    } else if (isLink && isGitFile(name, GitFile::ignore)) {
      report("gitignoreSymlink", ".gitignore is a symbolic link");
    } else if (isLink && isGitFile(name, GitFile::mailmap)) {
      report("mailmapSymlink", ".mailmap is a symbolic link");
    }
    return SpecialFile::none;
  }

  const Object& object_;
  const FsckRules& rules_;
  std::string_view text_;
  std::vector<ObjectLink> links_;
};

}  // namespace

std::vector<ObjectLink> checkObjectFormat(const Object& object, const FsckRules& rules) {
  return FormatCheck(object, rules).run();
}

}  // namespace craggy
