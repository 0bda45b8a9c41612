#include "diff/patch_id.h"

#include <utility>

#include "format/checksum.h"
#include "format/lines.h"
#include "runtime/cancel.h"

namespace craggy {
namespace {

/** A stable id is the sum of a hash for each file, so that their order does not count. */
class PatchHash {
 public:
  explicit PatchHash(ObjectFormat format) : hash_(format), sum_(zeroOid(format)) {}

  void addWithoutSpace(std::string_view line) {
    packed_.clear();
    for (const char byte : line) {
      if (byte != ' ' && byte != '\t' && byte != '\r') packed_ += byte;
    }
    hash_.update(packed_);
  }

  const Oid& endPart() {
    const Oid part = std::exchange(hash_, Checksum(sum_.format)).finish();
    unsigned carry = 0;
    for (size_t i = 0; i < sum_.size(); i++, carry >>= 8) {
      carry += sum_.id[i] + part.id[i];
      sum_.id[i] = carry & 0xFF;
    }
    return sum_;
  }

 private:
  Checksum hash_;
  Oid sum_;
  std::string packed_;
};

}  // namespace

Oid idOfPatch(std::string_view patch, bool stable, ObjectFormat format) {
  enum { header, hunks, binary } place = header;
  PatchHash hash(format);
  std::string_view ids;
  for (std::string_view text = patch; !text.empty();) {
    checkCancelled();
    std::string_view line = takeLine(text);
    if (line.starts_with("diff ")) {
      const auto left = std::exchange(place, header);
      if (left == hunks && stable) hash.endPart();
      // git leaves out the first line of the file that follows a binary one.
      if (left != binary) hash.addWithoutSpace(line);
    } else if (line.starts_with("@@ -")) {
      place = hunks;
    } else if (place == header && takePrefix(line, "index ")) {
      ids = line;
    } else if (place == header && line.starts_with("Binary files")) {
      place = binary;
      hash.addWithoutSpace(ids.substr(0, oidDigits(format)));
      hash.addWithoutSpace(ids.substr(oidDigits(format) + 2, oidDigits(format)));
      if (stable) hash.endPart();
    } else if (!line.starts_with("\\ ")) {
      hash.addWithoutSpace(line);
    }
  }
  return hash.endPart();
}

}  // namespace craggy
