#include "forge/reading/tree_attributes.h"

#include "format/tree_format.h"
#include "odb/size_limit.h"
#include "paths/rule_files.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

constexpr size_t kLargestRuleFile = 1 << 20;
constexpr size_t kMostBytesInForce = 4 << 20;
constexpr size_t kMostBytesParsed = 64 << 20;
constexpr uint64_t kMostRulesTried = 1'000'000'000;

}  // namespace

TreeAttributes::TreeAttributes(Repo& repo, std::span<const std::string_view> wanted)
    : rules_(readInfoRules(repo, "attributes"), false), wanted_(wanted) {}

void TreeAttributes::enter(Repo& repo, const std::string& folder, const Object& tree) {
  const auto entry = findEntry(tree, ".gitattributes");
  const bool isFile = entry && !entry->isTree() && !entry->isSubmodule();
  const Bytes text = isFile ? readWithin(repo, entry->oid, kLargestRuleFile).data : Bytes();
  checkSize("the .gitattributes in force in one folder", bytesInForce_ += text.size(),
            kMostBytesInForce);
  checkSize("the .gitattributes of all folders", bytesParsed_ += text.size(), kMostBytesParsed);
  rules_.push(folder.size(), text.view(), wanted_);
  sizes_.push_back(text.size());
}

void TreeAttributes::leave() {
  bytesInForce_ -= sizes_.back();
  sizes_.pop_back();
  rules_.pop();
}

DecidedAttributes TreeAttributes::of(std::string_view path, bool isFolder) {
  checkCancelled();
  rulesTried_ += rules_.count();
  if (rulesTried_ > kMostRulesTried) {
    fail(Code::Limit, Category::Tree, "the .gitattributes have too many rules for so many files");
  }
  return rules_.of(path, isFolder);
}

}  // namespace craggy
