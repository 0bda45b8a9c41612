// What a server checks in a push: each object, the files that clients act on, and the pack's
// limits.
#include "harness.h"
#include "pack/checks/special_files.h"
#include "pack/links.h"
#include "pack_inputs.h"

namespace craggy::fuzz {
namespace {

void checkAdmitted(const Object& object, bool isStrict) {
  static const FsckRules strict(repository(), "receive.fsck");
  OidSet checked;
  for (const ObjectLink& link : checkObjectFormat(object, isStrict ? strict : FsckRules())) {
    checked.insert(link.oid);
  }
  OidSet followed;
  expect(succeeds([&] { addLinks(object, followed); }), "an object that is let in can be read");
  expect(followed == checked, "the links that are checked are those that are followed");
}

/** A byte of the type, plus 8 to be lenient, and the object. */
void pushedObject(std::string_view input) {
  const uint8_t options = takeByte(input);
  checkAdmitted(objectOf(static_cast<ObjectType>(options & 7), input), (options & 8) == 0);
}

void gitmodules(std::string_view input) {
  checkSpecialFile(objectOf(ObjectType::Blob, input), SpecialFile::gitmodules, {});
}

void gitattributes(std::string_view input) {
  checkSpecialFile(objectOf(ObjectType::Blob, input), SpecialFile::gitattributes, {});
}

/** Its limits are so low that inputs reach them. */
class Gate final : public PackGate {
 public:
  explicit Gate(bool endsOpen) {
    limits = {.packSize = 6000, .objectSize = 2000, .objectCount = 40, .unpackedSize = 8000};
    isOpenEnded = endsOpen;
  }

  void inspect(const Object& object) override {
    expect(object.data.size() <= limits.objectSize, "no object is over the limit");
    expect(++count_ <= limits.objectCount, "no more objects come than the limit");
    checkAdmitted(object, false);
  }

  bool lendsBase(const Oid& oid) override { return oid.id[0] % 4 != 0; }

 private:
  size_t count_ = 0;
};

/** As in the target for packs. */
void pushedPack(std::string_view input) {
  const uint8_t options = takeByte(input);
  Gate gate(options % 2 == 0);
  receive(withChecksum(input), 1 + 16 * options, &gate);
}

void pushedEntries(std::string_view input) {
  Gate gate(input.size() % 2 == 0);
  receive(packOf(input).bytes, SIZE_MAX, &gate);
}

const Target kPushes("pushes", {{'o', pushedObject},
                                {'m', gitmodules},
                                {'a', gitattributes},
                                {'r', pushedPack},
                                {'e', pushedEntries}});

}  // namespace
}  // namespace craggy::fuzz
