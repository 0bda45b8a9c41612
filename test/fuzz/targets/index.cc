// The index's file, in every version, and the shared file of a split one.
#include "harness.h"
#include "index/entries.cc"
#include "index/index_reading.cc"
#include "index/index_writing.cc"
#include "platform/platform.h"
#include "refs/revisions.h"

namespace craggy {

namespace fuzz {
namespace {

void expectRoundTrip(const Entries& index) {
  Entries again;
  Entries written = index;
  std::string shared;
  if (index.shared) {
    // The file that was read may have a checksum of zeros, or extensions.
    shared = formatSharedIndex(Entries(index.shared->entries), format());
    const Oid id = oidFromRaw(&shared[shared.size() - idSize()], format());
    written.shared = std::make_shared<SharedIndex>(SharedIndex{id, index.shared->entries});
  }
  const auto readShared = [&](const Oid&) { return shared; };
  expect(succeeds([&] {
           again = parseIndex(formatIndex(written, format(), true), "index", format(), readShared);
         }),
         "an index that was written can be read");
  expect(areSameEntries(index, again) &&
             std::ranges::equal(index, again, {}, &IndexEntry::path, &IndexEntry::path),
         "its entries are as they were");
  expect(index.resolved == again.resolved, "its resolved conflicts are as they were");
}

/** A path to add, the index and its shared index. Neither has its checksum. */
void indexFile(std::string_view input) {
  const std::string added = takeText(input);
  std::string linked = std::string(takePart(input)).append(idSize(), '\0');
  // The shared file must end with its id, which the index names.
  std::string shared = withChecksum(input);
  if (const size_t link = linked.find("link");
      link != linked.npos && link + 8 + 2 * idSize() <= linked.size()) {
    linked.replace(link + 8, idSize(), shared, input.size(), idSize());
  }
  Entries index = parseIndex(fenced(linked).view(), "index", format(),
                             [&](const Oid&) { return std::string(shared); });
  expectRoundTrip(index);
  index.respelled(added);
  if (!staysInside(added) || added.ends_with('/') || index.closedAround(added)) return;
  IndexEdits edits(index);
  edits.put({.path = added, .mode = kModeFile});
  index.apply(std::move(edits));
  expect(index.at(added).size() == 1, "an entry takes the place of the path's others");
  expectRoundTrip(index);
}

const Target kIndex("index", {{'i', indexFile}});

}  // namespace
}  // namespace fuzz
}  // namespace craggy
