#include "serve/visible_refs.h"

#include <algorithm>

#include "format/lines.h"
#include "platform/error.h"

namespace craggy {
namespace {

/** Each listing reads packed-refs, so beyond these one listing of all is quicker. */
constexpr size_t kMostListings = 8;

/** Sorted, and without those that another covers, so that only one can fit a name. */
std::vector<std::string> shortestPrefixes(std::vector<std::string> prefixes) {
  std::ranges::sort(prefixes);
  std::vector<std::string> kept;
  for (std::string& prefix : prefixes) {
    if (kept.empty() || !prefix.starts_with(kept.back())) kept.push_back(std::move(prefix));
  }
  return kept;
}

bool startsWithOne(const std::string& name, const std::vector<std::string>& prefixes) {
  const auto after = std::ranges::upper_bound(prefixes, name);
  return after != prefixes.begin() && name.starts_with(*(after - 1));
}

std::vector<Ref> listStartingWith(Repo& repo, std::vector<std::string> prefixes) {
  std::erase_if(prefixes, [](const std::string& prefix) {
    const bool canFit = prefix.starts_with("refs/") || std::string("refs/").starts_with(prefix);
    return !canFit || prefix.find_first_of("*?[\\") != std::string::npos;
  });
  std::vector<Ref> refs;
  if (prefixes.size() > kMostListings) {
    refs = listReferences(repo, std::nullopt);
    std::erase_if(refs, [&](const Ref& ref) { return !startsWithOne(ref.name, prefixes); });
    return refs;
  }
  for (const std::string& prefix : prefixes) {
    for (Ref& ref : listReferences(repo, prefix + "*")) refs.push_back(std::move(ref));
  }
  return refs;
}

}  // namespace

bool isHiddenRef(Repo& repo, const HideRules& rules, const std::string& name) {
  for (auto rule = rules.rbegin(); rule != rules.rend(); ++rule) {
    std::string_view start = *rule;
    const bool shows = takePrefix(start, "!");
    const std::string stored = takePrefix(start, "^") ? storedName(repo, name) : "";
    while (start.ends_with('/')) start.remove_suffix(1);
    std::string_view rest = stored.empty() ? name : stored;
    if (takePrefix(rest, start) && (rest.empty() || rest.front() == '/')) return !shows;
  }
  return false;
}

std::vector<Ref> visibleRefs(Repo& repo, const HideRules& rules,
                             std::vector<std::string> prefixes) {
  if (prefixes.empty()) prefixes.emplace_back();
  prefixes = shortestPrefixes(std::move(prefixes));
  std::vector<Ref> refs = listStartingWith(repo, prefixes);
  if (startsWithOne("HEAD", prefixes)) {
    if (auto head = findReference(repo, "HEAD")) refs.insert(refs.begin(), std::move(*head));
  }
  for (Ref& ref : refs) {
    if (ref.symbolicTarget && ref.oid) ref.symbolicTarget = followReference(repo, ref.name).name;
  }
  std::erase_if(refs, [&](const Ref& ref) {
    return (!ref.oid && ref.name != "HEAD") || isHiddenRef(repo, rules, ref.name) ||
           (ref.symbolicTarget && isHiddenRef(repo, rules, *ref.symbolicTarget));
  });
  return refs;
}

std::vector<Oid> tipsOfRefs(const std::vector<Ref>& refs) {
  std::vector<Oid> tips;
  for (const bool takesBranches : {true, false}) {
    for (const Ref& ref : refs) {
      const bool isBranch = ref.name == "HEAD" || ref.name.starts_with("refs/heads/");
      if (ref.oid && isBranch == takesBranches) tips.push_back(*ref.oid);
    }
  }
  return tips;
}

}  // namespace craggy
