#include "odb/object_batch.h"

#include <algorithm>
#include <utility>

#include "format/byte_order.h"
#include "odb/needs.h"
#include "odb/size_limit.h"
#include "runtime/parallel.h"

namespace craggy {
namespace {

// An object that JavaScript keeps holds its whole buffer in memory.
constexpr size_t kBufferSize = 128 << 10;
constexpr size_t kObjectsPerSlice = 64;

}  // namespace

void ObjectBatch::add(const Object& object) {
  const size_t size = object.data.size();
  if (size > UINT32_MAX) fail(Code::Limit, Category::Odb, hex(object.oid) + " is 4 GB or more");
  if (!current_.empty() && current_.size() + size > kBufferSize) {
    buffers_.emplace_back(std::exchange(current_, {}));
  }
  current_ += object.type == ObjectType::Tag ? 'g' : nameOf(object.type)[0];
  current_ += rawOid(object.oid);
  appendLittleEndian32(current_, size);
  if (size < kBufferSize / 4) {
    current_ += object.data.view();
    return;
  }
  // A large object's data is not copied: it is the buffer after the one that its record ends.
  buffers_.emplace_back(std::exchange(current_, {}));
  buffers_.push_back(object.data);
}

std::vector<Bytes> ObjectBatch::finish() {
  if (!current_.empty()) buffers_.emplace_back(std::exchange(current_, {}));
  return std::move(buffers_);
}

std::vector<Bytes> readBatch(Repo& repo, std::vector<Object> objects, bool areCommits) {
  std::vector<std::vector<Bytes>> slices((objects.size() + kObjectsPerSlice - 1) /
                                         kObjectsPerSlice);
  const auto readSlice = [&](Repo& own, size_t slice) {
    ObjectBatch batch;
    const size_t end = std::min(objects.size(), (slice + 1) * kObjectsPerSlice);
    for (size_t i = slice * kObjectsPerSlice; i < end; i++) {
      const Object object{objects[i].oid, objects[i].type, std::exchange(objects[i].data, {})};
      batch.add(object.data.empty()
                    ? (areCommits ? readObject(own, object.oid) : readWithin(own, object.oid))
                    : object);
    }
    slices[slice] = batch.finish();
  };
  const auto unread = [](const Object& object) { return object.data.empty(); };
  if (std::any_of(objects.begin(), objects.end(), unread)) {
    foreseeing(
        repo, [&] { parallelFor(repo, slices.size(), readSlice); },
        [&](Needs& needs) {
          for (const Object& object : objects) needs.add(object.oid);
        });
  } else {
    for (size_t slice = 0; slice < slices.size(); slice++) readSlice(repo, slice);
  }
  std::vector<Bytes> buffers;
  for (const auto& slice : slices) buffers.insert(buffers.end(), slice.begin(), slice.end());
  return buffers;
}

}  // namespace craggy
