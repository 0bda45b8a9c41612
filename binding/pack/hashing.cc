#include "pack/hashing.h"

#include <git2/sys/odb_backend.h>

#include <bit>
#include <utility>

#include "runtime/cancel.h"
#include "runtime/error.h"

namespace craggy {
namespace {

constexpr size_t kBlockSize = 64;

/** libgit2 hashes what is written to a stream, so a backend that drops it all leaves the id. */
git_odb_backend* newDiscardingBackend() {
  auto* backend = new git_odb_backend{GIT_ODB_BACKEND_VERSION};
  backend->free = [](git_odb_backend* self) { delete self; };
  backend->writestream = [](git_odb_stream** result, git_odb_backend* self, git_object_size_t,
                            git_object_t) {
    return guard([&] {
      auto* stream = new git_odb_stream{self, GIT_STREAM_WRONLY};
      stream->write = [](git_odb_stream*, const char*, size_t) { return 0; };
      stream->finalize_write = [](git_odb_stream*, const git_oid*) { return 0; };
      stream->free = [](git_odb_stream* done) { delete done; };
      *result = stream;
    });
  };
  return backend;
}

/** One of the 80 steps of FIPS 180-4, 6.1.3. The five variables rotate by index, not by copying. */
template <size_t Step>
inline void mix(std::array<uint32_t, 5>& v, std::array<uint32_t, 16>& words) {
  const uint32_t a = v[(80 - Step) % 5];
  uint32_t& b = v[(81 - Step) % 5];
  const uint32_t c = v[(82 - Step) % 5];
  const uint32_t d = v[(83 - Step) % 5];
  uint32_t& e = v[(84 - Step) % 5];
  uint32_t& word = words[Step % 16];
  if constexpr (Step >= 16) {
    word = std::rotl(
        words[(Step + 13) % 16] ^ words[(Step + 8) % 16] ^ words[(Step + 2) % 16] ^ word, 1);
  }
  e += std::rotl(a, 5) + word;
  if constexpr (Step < 20) {
    e += ((b & c) | (~b & d)) + 0x5a827999;
  } else if constexpr (Step >= 40 && Step < 60) {
    e += ((b & c) | (b & d) | (c & d)) + 0x8f1bbcdc;
  } else {
    e += (b ^ c ^ d) + (Step < 40 ? 0x6ed9eba1 : 0xca62c1d6);
  }
  b = std::rotl(b, 30);
}

}  // namespace

void appendBigEndian(std::string& text, uint64_t value, int bytes) {
  while (bytes-- > 0) text.push_back(static_cast<char>(value >> (8 * bytes)));
}

uint32_t readBigEndian32(const char* bytes) {
  const auto at = [&](int index) -> uint32_t { return static_cast<uint8_t>(bytes[index]); };
  return at(0) << 24 | at(1) << 16 | at(2) << 8 | at(3);
}

void Checksum::addBlock(const char* block) {
  std::array<uint32_t, 16> words{};
  for (size_t i = 0; i < words.size(); i++) words[i] = readBigEndian32(block + 4 * i);
  auto variables = state_;
  [&]<size_t... Steps>(std::index_sequence<Steps...>) {
    (mix<Steps>(variables, words), ...);
  }
  (std::make_index_sequence<80>());
  for (size_t i = 0; i < state_.size(); i++) state_[i] += variables[i];
}

void Checksum::add(std::string_view data) {
  length_ += data.size();
  if (!partial_.empty()) {
    const std::string_view filling = data.substr(0, kBlockSize - partial_.size());
    partial_ += filling;
    data.remove_prefix(filling.size());
    if (partial_.size() < kBlockSize) return;
    addBlock(partial_.data());
  }
  for (; data.size() >= kBlockSize; data.remove_prefix(kBlockSize)) addBlock(data.data());
  partial_ = data;
}

Oid Checksum::value() const {
  std::string padding = "\x80";
  padding.append((2 * kBlockSize - 9 - partial_.size()) % kBlockSize, '\0');
  appendBigEndian(padding, 8 * length_, 8);
  Checksum padded = *this;
  padded.add(padding);
  std::string raw;
  for (const uint32_t word : padded.state_) appendBigEndian(raw, word, 4);
  return oidFromRaw(raw.data());
}

ObjectHasher::ObjectHasher() {
  check(git_odb_new(out(odb_)));
  check(git_odb_add_backend(odb_.get(), newDiscardingBackend(), 1));
}

void ObjectHasher::start(git_object_t type, uint64_t size) {
  check(git_odb_open_wstream(out(stream_), odb_.get(), size, type));
}

void ObjectHasher::add(std::string_view data) {
  while (!data.empty()) {
    checkCancelled();
    const std::string_view piece = data.substr(0, 1 << 20);
    check(git_odb_stream_write(stream_.get(), piece.data(), piece.size()));
    data.remove_prefix(piece.size());
  }
}

Oid ObjectHasher::finish() {
  Oid oid{};
  check(git_odb_stream_finalize_write(&oid, stream_.get()));
  return oid;
}

}  // namespace craggy
