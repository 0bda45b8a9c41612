#include "refs/revision_lookups.h"

#include <algorithm>
#include <charconv>
#include <map>
#include <unordered_set>

#include "config/identity.h"
#include "format/commit_format.h"
#include "format/lines.h"
#include "odb/objects.h"
#include "platform/text.h"
#include "refs/dates.h"
#include "refs/refs.h"
#include "refs/upstreams.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

// As in git, a number this large in `@{...}` is a time in seconds.
constexpr size_t kLeastTimestamp = 100'000'000;

/** `base@{text}` */
struct Selector {
  std::string_view base;
  std::string text;

  bool is(const char* word) const {
    const auto same = [](char given, char wanted) { return (given | 0x20) == wanted; };
    return std::ranges::equal(text, std::string_view(word), same);
  }
  bool isRemote() const { return is("u") || is("upstream") || is("push"); }
  bool isPrevious() const { return text.starts_with('-'); }
};

std::optional<Selector> lastSelector(std::string_view name) {
  const size_t at = name.rfind("@{");
  if (at == std::string_view::npos || !name.ends_with('}')) return std::nullopt;
  return Selector{name.substr(0, at), std::string(name.substr(at + 2, name.size() - at - 3))};
}

std::optional<size_t> asCount(std::string_view text) {
  size_t count = 0;
  const auto [end, status] = std::from_chars(text.data(), text.data() + text.size(), count);
  if (status != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return count;
}

/** The branch's short name, or the id, that `@{-N}` stands for. */
std::optional<std::string> previousCheckout(Repo& repo, const Selector& selector) {
  size_t count = asCount(std::string_view(selector.text).substr(1)).value_or(0);
  const auto log = readLog(repo, "HEAD");
  if (count == 0 || !selector.base.empty()) return std::nullopt;
  for (auto entry = log.rbegin(); entry != log.rend(); ++entry) {
    std::string_view rest = entry->message;
    if (takePrefix(rest, "checkout: moving from ") && --count == 0) {
      return std::string(takeUntil(rest, ' '));
    }
  }
  return std::nullopt;
}

/** The full name of the reference that `name` stands for. */
std::optional<std::string> referenceFor(Repo& repo, std::string_view name, int depth = 0) {
  if (name.empty()) return followReference(repo, "HEAD").name;
  const auto selector = lastSelector(name);
  if (!selector) return expandShortName(repo, name == "@" ? "HEAD" : std::string(name));
  if (selector->isPrevious()) {
    const auto previous = previousCheckout(repo, *selector);
    return previous ? expandShortName(repo, *previous) : std::nullopt;
  }
  if (!selector->isRemote() || depth > 16) return std::nullopt;
  std::optional<std::string> branch = "refs/heads/" + std::string(selector->base);
  if (!findReference(repo, *branch)) branch = referenceFor(repo, selector->base, depth + 1);
  if (branch) branch = followReference(repo, *branch).name;
  if (!branch) return std::nullopt;
  return selector->is("push") ? pushTrackingName(repo, *branch) : upstreamName(repo, *branch);
}

std::optional<Oid> fromLog(Repo& repo, const std::string& name, const std::string& text) {
  const std::string logged = hasLog(repo, name) ? name : followReference(repo, name).name;
  if (asCount(text) == 0U && hasLog(repo, logged)) return followReference(repo, name).oid;
  const auto log = readLog(repo, logged);
  if (log.empty()) return std::nullopt;
  const auto unlessNull = [](const Oid& oid) {
    return oid == Oid{} ? std::nullopt : std::optional(oid);
  };
  if (const auto age = asCount(text); age && *age < kLeastTimestamp) {
    if (*age > log.size()) return std::nullopt;
    if (*age == log.size()) return unlessNull(log.front().from);
    // As in git, the moment in a rename when there was no branch gives the present value.
    const Oid& then = log[log.size() - 1 - *age].to;
    return isZero(then) ? followReference(repo, name).oid : then;
  }
  const auto time = parseLooseDate(text, currentMoment());
  if (!time) return std::nullopt;
  // It may have moved since without an entry.
  if (parseIdentity(log.back().who).seconds < *time) return followReference(repo, name).oid;
  for (auto entry = log.rbegin(); entry != log.rend(); ++entry) {
    if (parseIdentity(entry->who).seconds <= *time) return unlessNull(entry->to);
  }
  // As in git, a time before the log began gives the oldest value that it knows.
  return unlessNull(log.front().from == Oid{} ? log.front().to : log.front().from);
}

/** The C library expands repeats and recurses without limit, and revisions can come from strangers.
 */
void checkComplexity(std::string_view pattern) {
  constexpr double kLargestExpansion = 10'000;
  auto expansion = static_cast<double>(pattern.size());
  for (std::string_view rest = pattern; !rest.empty();) {
    if (takePrefix(rest, "{")) {
      std::string_view bounds = rest.substr(0, rest.find('}'));
      const size_t least = asCount(takeUntil(bounds, ',')).value_or(0);
      expansion *= 1 + static_cast<double>(std::max(least, asCount(bounds).value_or(0)));
      continue;
    }
    const bool isEscaped = takePrefix(rest, "\\");
    if (rest.empty()) break;
    if (!isEscaped && rest[0] == '+') expansion *= 2;
    if (isEscaped && rest[0] >= '1' && rest[0] <= '9') {
      fail(Code::Unsupported, Category::Regex, "a revision cannot hold a back-reference");
    }
    rest.remove_prefix(1);
  }
  if (pattern.size() <= 1000 && expansion <= kLargestExpansion) return;
  fail(Code::Limit, Category::Regex, "the revision's regular expression is too large");
}

}  // namespace

std::optional<std::string> selectedReference(Repo& repo, std::string_view name) {
  const auto selector = lastSelector(name);
  return selector && !selector->text.empty() ? referenceFor(repo, name) : std::nullopt;
}

std::optional<Oid> resolveSelector(Repo& repo, std::string_view name) {
  const auto selector = lastSelector(name);
  if (!selector || selector->text.empty()) return std::nullopt;
  if (selector->isPrevious()) {
    const auto previous = previousCheckout(repo, *selector);
    if (!previous) return std::nullopt;
    const auto detached = parseOid(*previous);
    return detached ? detached : resolveShortName(repo, *previous);
  }
  const auto full = referenceFor(repo, selector->isRemote() ? name : selector->base);
  if (!full) return std::nullopt;
  if (selector->isRemote()) return followReference(repo, *full).oid;
  return fromLog(repo, *full, selector->text);
}

std::optional<Oid> searchMessages(Repo& repo, const std::vector<Oid>& tips,
                                  std::string_view pattern) {
  const bool negates = takePrefix(pattern, "!-");
  if (!negates && takePrefix(pattern, "!") && !pattern.starts_with('!')) return std::nullopt;
  checkComplexity(pattern);
  const std::string text(pattern);
  const platform::Regex wanted(text);
  if (!wanted.isValid()) {
    fail(Code::InvalidSpec, Category::Regex, "'" + text + "' is not a regular expression");
  }
  // Newest first; equal dates stay in order of arrival.
  std::multimap<uint64_t, Object, std::greater<>> queue;
  std::unordered_set<Oid, OidHash> seen;
  const auto add = [&](const Oid& oid) {
    checkCancelled();
    if (!seen.insert(oid).second) return;
    const Object commit = readObject(repo, oid, ObjectType::Commit);
    queue.emplace(parseCommit(commit).date, commit);
  };
  for (const Oid& tip : tips) add(tip);
  while (!queue.empty()) {
    const Object commit = std::move(queue.extract(queue.begin()).mapped());
    const CommitLinks links = parseCommit(commit);
    std::string_view message = links.rest;
    while (takeHeaderField(message)) continue;
    if (wanted.isFoundIn(std::string(message)) != negates) return commit.oid;
    for (const Oid& parent : links.parents) add(parent);
  }
  return std::nullopt;
}

}  // namespace craggy
