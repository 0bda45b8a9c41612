// The files of references: packed-refs, a loose one, and a reflog with the dates that search it.
#include "refs/refs.h"

#include <algorithm>

#include "harness.h"
#include "odb/grafts.h"
#include "refs/dates.h"
#include "refs/files/loose_refs.h"
#include "refs/files/packed_refs.h"
#include "refs/revisions.h"

namespace craggy::fuzz {
namespace {

std::string inRefStore(std::string_view name) {
  return scratch("repository/.git/").append(name);
}

std::vector<std::string> namesIn(const PackedRefs& packed) {
  std::vector<std::string> names;
  packed.forEach("", [&](const PackedRef& ref) { names.emplace_back(ref.name); });
  return names;
}

void packedReferences(std::string_view input) {
  const Replaced file(inRefStore("packed-refs"), input);
  Repo& repo = repository();
  succeeds([&] { graftsOf(repo); });
  succeeds([&] { findReference(repo, "refs/tags/v1"); });
  succeeds([&] { formatReferences(listReferences(repo, {})); });

  const std::vector<std::string> gone{"refs/heads/main", "refs/tags/v1"};
  const PackedRefs packed(inRefStore("packed-refs"));
  const auto kept = packed.without(gone);
  std::vector<std::string> names = namesIn(packed);
  // As in git, a file that says it is sorted is taken at its word.
  if (!std::ranges::is_sorted(names)) return;
  for (const std::string& name : names) expect(packed.find(name).has_value(), "all are found");
  std::erase_if(names, [&](const std::string& name) { return std::ranges::count(gone, name) > 0; });
  writeFile(scratch("kept"), kept.value_or(std::string(input)));
  expect(namesIn(PackedRefs(scratch("kept"))) == names, "only the named references go");
}

void looseReference(std::string_view input) {
  const Replaced file(inRefStore("refs/heads/loose"), input);
  formatReferences(listReferences(repository(), "refs/heads/*"));
  followReference(repository(), "refs/heads/loose");
}

void reflog(std::string_view input) {
  const std::vector<LogEntry> entries = parseLogFile(fenced(input).view());
  expect(parseLogFile(formatLogFile(entries)) == entries, "a log reads back as it was written");
  const Replaced file(inRefStore("logs/HEAD"), input);
  for (const char* revision : {"HEAD@{1}", "@{-1}", "HEAD@{2023-11-15}"}) {
    succeeds([&] { resolveRevision(repository(), revision); });
  }
}

void date(std::string_view input) {
  parseLooseDate(fenced(input).view(), {1'700'000'000, 60});
}

const Target kRefs("refs",
                   {{'p', packedReferences}, {'l', looseReference}, {'o', reflog}, {'d', date}});

}  // namespace
}  // namespace craggy::fuzz
