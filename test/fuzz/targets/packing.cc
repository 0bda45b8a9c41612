// Writing packs: the deltas that we make, and the entries that we copy from a stored pack.
#include "harness.h"
#include "libgit2/hashing.h"
#include "odb/unpack.h"
#include "pack/delta_maker.h"
#include "pack/reuse.h"
#include "pack/writer.h"
#include "pack_inputs.h"

namespace craggy::fuzz {
namespace {

/** A limit, a byte that is 255 to repeat both texts past the longest copy, the base, the target. */
void makeDelta(std::string_view input) {
  const size_t longest = takeByte(input);
  const bool isLong = takeByte(input) == UINT8_MAX;
  const auto stretched = [&](std::string_view part) {
    std::string text(part);
    while (isLong && !part.empty() && text.size() <= UINT16_MAX) text += text;
    return fenced(text);
  };
  const Bytes base = stretched(takePart(input));
  const Bytes target = stretched(input);
  const DeltaMaker maker(base);
  maker.resembles(target.view());
  const std::string delta = maker.make(target.view(), UINT32_MAX).value();
  std::string result;
  expect(
      succeeds([&] { result = applyDelta(base.view(), delta).view(); }) && result == target.view(),
      "a delta gives its target");
  const auto limited = maker.make(target.view(), longest);
  expect(!limited || (limited == delta && delta.size() <= longest), "a limit changes no delta");
}

struct Copying {
  explicit Copying(std::string_view& input) : flags(takeByte(input)), leftOut(takeByte(input)) {}

  bool byOffset() const { return (flags & 1) != 0; }
  bool fromFile() const { return (flags & 2) != 0; }
  bool sends(uint32_t position) const { return (leftOut >> position % 8 & 1) == 0; }

  uint8_t flags;
  uint8_t leftOut;
};

std::shared_ptr<const PackFile> storedAs(const Copying& how, std::string_view index,
                                         std::string_view pack) {
  if (!how.fromFile()) return PackFile::fromBytes(fenced(index), fenced(pack), format());
  writeFile(scratch("source.idx"), index);
  writeFile(scratch("source.pack"), pack);
  return PackFile::open(scratch("source"), format());
}

enum class Ids { real, madeUp };

bool isSound(const Unpacked& object, const PackItem& item) {
  return hashObject(object.type, object.data.view(), format()) == item.oid;
}

void copyEntries(const Copying& how, Ids ids, std::string_view index, std::string_view pack) {
  const auto source = storedAs(how, index, pack);
  if (!source) return;
  PackPlan plan;
  bool idsAreSound = true;
  for (uint32_t position = 0; position < source->count(); position++) {
    const auto role = how.sends(position) ? PackItem::Role::sent : PackItem::Role::base;
    plan.items.add(source->oidAt(position), ObjectType::Blob, role);
    idsAreSound = idsAreSound && source->find(source->oidAt(position)) == position;
  }
  Repo& repo = repository();
  Crew crew(repo, 1, [](const PackProgress&) {});
  planReuse(crew, plan, {source});
  PackWriter writer(std::move(plan), {.ofsDelta = how.byOffset(), .listsEntries = true}, format());
  std::string written;
  while (!writer.isDone()) written += writer.next(repo);

  const std::string newIndex = formatPackIndex(writer.entries(), writer.checksum());
  const auto copy = PackFile::fromBytes(fenced(newIndex), fenced(written), format());
  expect(copy && !copy->data().bytes.empty(), "a new pack matches its index");
  for (uint32_t position = 0; idsAreSound && position < copy->count(); position++) {
    const PackItem& item = writer.items()[writer.items().find(copy->oidAt(position))];
    const auto before = item.isCopied() ? unpack(*source, item.offset) : std::nullopt;
    const auto after = unpack(*copy, copy->offsetAt(position));
    // The writer replaces a damaged entry with the repository's copy, so wrong bytes need not last.
    if (ids == Ids::real && before && !isSound(*before, item)) continue;
    expect(!before || !after || before->data.view() == after->data.view(),
           "a copy has the content of its original");
    expect(!before || after || how.leftOut != 0, "what could be read can be read from the copy");
  }
}

/** Two bytes for `Copying`, and entries as for `packOf`. */
void copyOfEntries(std::string_view input) {
  const Copying how(input);
  const BuiltPack pack = packOf(input);
  copyEntries(how, Ids::madeUp, indexOf(pack), pack.bytes);
}

/** The same two bytes, an index, and a pack without its checksum. */
void copyOfPack(std::string_view input) {
  const Copying how(input);
  const std::string_view index = takePart(input);
  copyEntries(how, Ids::real, index, endingAs(index, input));
}

const Target kPacking("packing", {{'d', makeDelta}, {'e', copyOfEntries}, {'s', copyOfPack}});

}  // namespace
}  // namespace craggy::fuzz
