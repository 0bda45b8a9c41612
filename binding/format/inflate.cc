#include "format/inflate.h"

#include <zlib.h>
#ifdef CRAGGY_LIBDEFLATE
#include <libdeflate.h>
#endif

#include <algorithm>
#include <memory>

#include "runtime/cancel.h"

namespace craggy {
namespace {

/** The most that is inflated between two looks for an abort. */
constexpr size_t kInflatedAtOnce = 8 << 20;

/** One for each thread, since setting one up costs as much as inflating a commit. */
class ZlibStream {
 public:
  ZlibStream() {
    if (inflateInit(&stream_) != Z_OK) throw std::bad_alloc();
  }
  ZlibStream(const ZlibStream&) = delete;
  ZlibStream& operator=(const ZlibStream&) = delete;
  ~ZlibStream() { inflateEnd(&stream_); }

  static ZlibStream& start(std::string_view input) {
    thread_local ZlibStream stream;
    inflateReset(&stream.stream_);
    stream.input_ = input;
    stream.status_ = Z_OK;
    return stream;
  }

  /** Fills `output` unless the stream ends or fails first, and gives the count. */
  size_t read(char* output, size_t size) {
    size_t done = 0;
    while (done < size && status_ == Z_OK) {
      if (done > 0) checkCancelled();
      const size_t offered = std::min(input_.size(), kInflatedAtOnce);
      const size_t room = std::min(size - done, kInflatedAtOnce);
      stream_.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(input_.data()));
      stream_.avail_in = offered;
      stream_.next_out = reinterpret_cast<Bytef*>(output + done);
      stream_.avail_out = room;
      status_ = inflate(&stream_, Z_NO_FLUSH);
      input_.remove_prefix(offered - stream_.avail_in);
      done += room - stream_.avail_out;
    }
    return done;
  }
  bool hasEnded() const { return status_ == Z_STREAM_END; }
  size_t unreadSize() const { return input_.size(); }

 private:
  z_stream stream_{};
  std::string_view input_;
  int status_ = Z_OK;
};

}  // namespace

std::optional<size_t> inflateMeasuring(std::string_view input, char* output, size_t size) {
#ifdef CRAGGY_LIBDEFLATE
  if (size <= kInflatedAtOnce) {
    thread_local const std::unique_ptr<libdeflate_decompressor, void (*)(libdeflate_decompressor*)>
        decompressor(libdeflate_alloc_decompressor(), libdeflate_free_decompressor);
    if (!decompressor) throw std::bad_alloc();
    size_t used = 0;
    const auto status = libdeflate_zlib_decompress_ex(decompressor.get(), input.data(),
                                                      input.size(), output, size, &used, nullptr);
    return status == LIBDEFLATE_SUCCESS ? std::optional(used) : std::nullopt;
  }
#endif
  ZlibStream& stream = ZlibStream::start(input);
  char extra = 0;
  if (stream.read(output, size) != size || stream.read(&extra, 1) != 0 || !stream.hasEnded()) {
    return std::nullopt;
  }
  return input.size() - stream.unreadSize();
}

size_t inflateStart(std::string_view input, char* output, size_t size) {
  return ZlibStream::start(input).read(output, size);
}

}  // namespace craggy
