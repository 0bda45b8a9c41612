#include "refs/revisions.h"

#include <charconv>

#include "config/config.h"
#include "format/commit_format.h"
#include "format/glob.h"
#include "format/lines.h"
#include "odb/size_limit.h"
#include "odb/trees.h"
#include "refs/refs.h"
#include "refs/revision_lookups.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

constexpr size_t npos = std::string_view::npos;

/** The first of `letters` that is not between braces. */
size_t findOutsideBraces(std::string_view text, std::string_view letters) {
  int depth = 0;
  for (size_t i = 0; i < text.size(); i++) {
    if (text[i] == '{') depth++;
    if (text[i] == '}' && depth > 0) depth--;
    if (depth == 0 && letters.find(text[i]) != npos) return i;
  }
  return npos;
}

/** A pattern may hold braces, so it ends at the last one before any further `^{`. */
size_t endOfPattern(std::string_view text) {
  return text.rfind('}', text.find("^{"));
}

/** Looks before it reads, since a blob of any size can stand where a commit or a tree should. */
Object readPeeled(Repo& repo, const Oid& oid, ObjectType type) {
  const auto [end, endType] = peelTags(repo, oid);
  const bool isTag = end != oid;
  const bool wantsBlob = type == ObjectType::Blob || type == ObjectType::Any;
  if (isTag && type == ObjectType::Tag) return readWithin(repo, oid);
  const bool isRefused = endType == ObjectType::Blob && !wantsBlob;
  return peel(repo, isRefused ? Object{end, endType} : readWithin(repo, end), type);
}

/** What the name before these suffixes must lead to. */
ObjectType typeBefore(std::string_view suffixes) {
  if (suffixes.starts_with("^{tree}")) return ObjectType::Tree;
  const bool isCommit =
      !takePrefix(suffixes, "^{") || suffixes.starts_with("commit}") || suffixes.starts_with('/');
  return isCommit ? ObjectType::Commit : ObjectType::Any;
}

class Parser {
 public:
  Parser(Repo& repo, std::string_view spec) : repo_(repo), spec_(spec) {}

  /** `wanted` is what the result is to be peeled to, which can settle an ambiguous short id. */
  Oid parse(ObjectType wanted = ObjectType::Any) {
    if (spec_.starts_with(":/") && spec_.size() > 2) return search(allTips(), spec_.substr(2));
    if (spec_.starts_with(':')) return fromIndex(spec_.substr(1));
    const size_t colon = findOutsideBraces(spec_, ":");
    const Oid oid = withSuffixes(spec_.substr(0, colon), colon == npos ? wanted : ObjectType::Tree);
    if (colon == npos) return oid;
    std::string_view path = spec_.substr(colon + 1);
    takePrefix(path, "./");
    const auto entry = findPath(repo_, readPeeled(repo_, oid, ObjectType::Tree), path);
    if (!entry) failUnknown("there is no such path");
    return entry->oid;
  }

 private:
  [[noreturn]] void failUnknown(const std::string& reason, Code code = Code::NotFound) const {
    fail(code, Category::Reference,
         "the revision '" + std::string(spec_) + "' does not resolve: " + reason);
  }

  std::vector<Oid> allTips() {
    std::vector<Ref> refs = listReferences(repo_, {});
    refs.push_back(readReference(repo_, "HEAD"));
    std::vector<Oid> tips;
    // Among equal dates, git takes the last reference first.
    for (auto ref = refs.rbegin(); ref != refs.rend(); ref++) {
      if (!ref->oid) continue;
      const auto [oid, type] = peelTags(repo_, *ref->oid);
      if (type == ObjectType::Commit) tips.push_back(oid);
    }
    return tips;
  }

  Oid search(const std::vector<Oid>& tips, std::string_view pattern) {
    const auto oid = searchMessages(repo_, tips, pattern);
    if (!oid) failUnknown("no commit's message matches");
    return *oid;
  }

  Oid fromIndex(std::string_view path) {
    int stage = 0;
    if (path.size() > 2 && path[1] == ':' && path[0] >= '0' && path[0] <= '3') {
      stage = takeUntil(path, ':')[0] - '0';
    }
    takePrefix(path, "./");
    const std::optional<Oid> staged = findStagedObject(repo_, path, stage);
    if (!staged) failUnknown("the index has no such path");
    return *staged;
  }

  bool leadsTo(const Oid& oid, ObjectType wanted) {
    const ObjectType type = peelTags(repo_, oid).second;
    return type == wanted || (wanted == ObjectType::Tree && type == ObjectType::Commit);
  }

  /** Where the revision does not say which kind of object is meant, core.disambiguate may. */
  bool isPreferred(const Oid& oid) {
    const std::string kind = foldCase(configString(repo_, "core.disambiguate").value_or(""));
    if (kind == "committish") return leadsTo(oid, ObjectType::Commit);
    if (kind == "treeish") return leadsTo(oid, ObjectType::Tree);
    return kind == nameOf(readHeader(repo_, oid).type);
  }

  std::optional<Oid> fromDigits(std::string_view name, ObjectType wanted) {
    const size_t described = name.rfind("-g");
    if (described == npos) {
      const bool isTold = wanted == ObjectType::Commit || wanted == ObjectType::Tree;
      return expandPrefix(repo_, name, [&](const Oid& oid) {
        return isTold ? leadsTo(oid, wanted) : isPreferred(oid);
      });
    }
    return expandPrefix(repo_, name.substr(described + 2), [&](const Oid& oid) {
      return readHeader(repo_, oid).type == ObjectType::Commit;
    });
  }

  Oid fromName(std::string_view name, ObjectType wanted) {
    if (const auto oid = parseOid(name, repo_.objectFormat())) return *oid;
    if (name.find("@{") != npos) {
      if (const auto oid = resolveSelector(repo_, name)) return *oid;
      failUnknown("there is no such reflog entry or remote-tracking branch");
    }
    if (const auto oid = resolveShortName(repo_, name == "@" ? "HEAD" : std::string(name))) {
      return *oid;
    }
    if (const auto oid = fromDigits(name, wanted)) return *oid;
    failUnknown(name == "HEAD" ? "the current branch has no commits yet"
                               : "no reference or object has that name");
  }

  Oid withSuffixes(std::string_view text, ObjectType wanted) {
    const size_t start = std::min(text.size(), findOutsideBraces(text, "^~"));
    if (start < text.size()) wanted = typeBefore(text.substr(start));
    Oid oid = fromName(text.substr(0, start), wanted);
    for (text.remove_prefix(start); !text.empty();) {
      if (takePrefix(text, "^{")) {
        const size_t end = text.starts_with('/') ? endOfPattern(text) : text.find('}');
        if (end == npos) failUnknown("a brace is not closed", Code::InvalidSpec);
        oid = peelTo(oid, std::string(text.substr(0, end)));
        text.remove_prefix(end + 1);
      } else if (takePrefix(text, "^")) {
        oid = parentOf(oid, takeCount(text));
      } else if (takePrefix(text, "~")) {
        size_t count = takeCount(text);
        for (oid = parentOf(oid, 0); count > 0; count--) oid = parentOf(oid, 1);
      } else {
        failUnknown("'" + std::string(text) + "' is not a suffix", Code::InvalidSpec);
      }
    }
    return oid;
  }

  static size_t takeCount(std::string_view& text) {
    size_t count = 1;
    const auto [end, status] = std::from_chars(text.data(), text.data() + text.size(), count);
    text.remove_prefix(end - text.data());
    return status == std::errc::result_out_of_range ? SIZE_MAX : count;
  }

  Oid parentOf(const Oid& oid, size_t number) {
    checkCancelled();
    const Object commit = readPeeled(repo_, oid, ObjectType::Commit);
    if (number == 0) return commit.oid;
    const CommitLinks links = parseCommit(commit);
    if (number > links.parents.size()) failUnknown(hex(commit.oid) + " has no such parent");
    return links.parents[number - 1];
  }

  Oid peelTo(const Oid& oid, const std::string& type) {
    if (type.starts_with('/')) return search({parentOf(oid, 0)}, type.substr(1));
    if (type.empty()) return peelTags(repo_, oid).first;
    if (type == "object") {
      readHeader(repo_, oid);
      return oid;
    }
    const ObjectType wanted = objectTypeNamed(type);
    if (!isWhole(wanted)) failUnknown("unknown type", Code::InvalidSpec);
    const auto [end, endType] = peelTags(repo_, oid);
    return endType == wanted ? end : readPeeled(repo_, oid, wanted).oid;
  }

  Repo& repo_;
  std::string_view spec_;
};

}  // namespace

Oid resolveRevision(Repo& repo, std::string_view spec) {
  return Parser(repo, spec).parse();
}

Object readRevision(Repo& repo, std::string_view spec, ObjectType type) {
  return readPeeled(repo, Parser(repo, spec).parse(type), type);
}

}  // namespace craggy
