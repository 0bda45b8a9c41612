#include "refs/files/case_twins.h"

#include <map>

#include "format/glob.h"
#include "platform/error.h"
#include "platform/platform.h"

namespace craggy {
namespace {

[[noreturn]] void refuseTwin(const std::string& name) {
  fail(Code::Exists, Category::Reference,
       "'" + name +
           "' and another reference differ only in case, and would share a file here "
           "(core.ignoreCase); rename one, or keep the references in a reftable");
}

std::multimap<std::string, size_t> byFoldedName(const std::vector<RefWrite>& writes) {
  std::multimap<std::string, size_t> places;
  for (size_t at = 0; at < writes.size(); at++) {
    if (writes[at].name.starts_with("refs/")) places.emplace(foldCase(writes[at].name), at);
  }
  return places;
}

}  // namespace

std::set<size_t> findTwins(const PackedRefs& packed, const std::vector<RefWrite>& writes) {
  const auto places = byFoldedName(writes);
  std::set<size_t> twins;
  std::set<std::string> kinds;
  for (const auto& [name, at] : places) {
    if (places.count(name) > 1) twins.insert(at);
    kinds.insert(name.substr(0, name.find('/', 5) + 1));
  }
  for (const std::string& kind : kinds) {
    packed.forEach(kind, [&](const PackedRef& ref) {
      for (auto [each, end] = places.equal_range(foldCase(ref.name)); each != end; ++each) {
        if (writes[each->second].name != ref.name) twins.insert(each->second);
      }
    });
  }
  return twins;
}

void checkNoLooseTwin(const std::string& root, const std::vector<RefWrite>& writes) {
  const auto places = byFoldedName(writes);
  std::set<std::string> folders;
  for (const auto& [name, at] : places)
    folders.insert(writes[at].name.substr(0, name.rfind('/') + 1));
  // A folder keeps the spelling that it was made with, so only a file's own name tells.
  for (const std::string& folder : folders) {
    for (const std::string& entry : platform::listDirectory(root + folder)) {
      for (auto [each, end] = places.equal_range(foldCase(folder + entry)); each != end; ++each) {
        const std::string& name = writes[each->second].name;
        if (!name.ends_with(entry)) refuseTwin(name);
      }
    }
  }
}

std::string packedWithTwins(const PackedRefs& packed, const std::vector<RefWrite>& writes,
                            const std::set<size_t>& twins, const WriteRules::Peel& peel) {
  std::map<std::string_view, PackedRef> refs;
  const bool isPeeled = packed.isFullyPeeled();
  packed.forEach("", [&](const PackedRef& ref) {
    refs[ref.name] = isPeeled ? ref : peeledRef(ref.name, ref.oid, peel);
  });
  for (size_t at = 0; at < writes.size(); at++) {
    const RefWrite& write = writes[at];
    if (write.deletes) refs.erase(write.name);
    if (!twins.contains(at)) continue;
    // git's next commit on one of two such branches would hide the other.
    const bool isLateBranch =
        write.name.starts_with("refs/heads/") && !packed.find(write.name) && twins.size() == 1;
    if (write.symbolicTarget || (write.oid && isLateBranch)) refuseTwin(write.name);
    if (write.oid) refs[write.name] = peeledRef(write.name, *write.oid, peel);
  }
  std::string text(kPackedHeader);
  for (const auto& [name, ref] : refs) appendPacked(text, ref);
  return text;
}

}  // namespace craggy
