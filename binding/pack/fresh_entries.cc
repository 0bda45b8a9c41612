#include "pack/fresh_entries.h"

#include <array>

#include "odb/objects.h"
#include "runtime/cancel.h"

namespace craggy {

EntryDeflater::EntryDeflater() {
  if (deflateInit(&stream_, Z_DEFAULT_COMPRESSION) != Z_OK) throw std::bad_alloc();
}

std::string EntryDeflater::add(std::string_view piece, bool isLast) {
  std::string deflated;
  std::array<char, 16 << 10> buffer;
  stream_.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(piece.data()));
  stream_.avail_in = piece.size();
  for (int status = Z_OK; status != Z_STREAM_END && (isLast || stream_.avail_in > 0);) {
    checkCancelled();
    stream_.next_out = reinterpret_cast<Bytef*>(buffer.data());
    stream_.avail_out = buffer.size();
    status = deflate(&stream_, isLast ? Z_FINISH : Z_NO_FLUSH);
    if (status < 0) fail(Code::Error, Category::Zlib, "an object does not deflate");
    deflated.append(buffer.data(), buffer.size() - stream_.avail_out);
  }
  if (isLast) deflateReset(&stream_);
  return deflated;
}

ContentCheck::ContentCheck(ObjectType type, uint64_t size, ObjectFormat format)
    : hash_(startOfId(type, size, format)) {}

void ContentCheck::finish(const Oid& oid) {
  const Oid actual = hash_.finish();
  if (actual == oid) return;
  fail(Code::Error, Category::Odb,
       "the object " + hex(oid) + " is corrupt: its content has the id " + hex(actual));
}

Object readChecked(Repo& repo, const Oid& oid) {
  Object object = readStored(repo, oid);
  ContentCheck content(object.type, object.data.size(), oid.format);
  content.add(object.data.view());
  content.finish(oid);
  return object;
}

}  // namespace craggy
