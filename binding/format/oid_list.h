// A list of ids from JavaScript, which may be too long to cross one string at a time.
#pragma once

#include <vector>

#include "format/oid.h"
#include "runtime/convert.h"

namespace craggy {

/** Fills a vector from an array, or from what `packOids` makes: an id's size, and then the ids. */
struct OidList {
  std::vector<Oid>& oids;

  void readFrom(Js& js, JsValue value) {
    if (js.isNullish(js.fieldOf(value, "byteLength"))) return fromJs(js, value, oids);
    const Bytes packed = js.toBytes(value);
    const std::string_view bytes = packed.view();
    const size_t size = bytes.empty() ? 0 : static_cast<uint8_t>(bytes[0]);
    const auto format = size == kLongestOid ? ObjectFormat::Sha256 : ObjectFormat::Sha1;
    if (size != oidSize(format) || bytes.size() % size != 1) failType("expected a list of ids");
    oids.reserve(bytes.size() / size);
    for (size_t at = 1; at < bytes.size(); at += size)
      oids.push_back(oidFromRaw(&bytes[at], format));
  }
};

}  // namespace craggy
