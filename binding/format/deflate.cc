#include "format/deflate.h"

#ifdef CRAGGY_LIBDEFLATE
#include <libdeflate.h>
#else
#include <zlib.h>
#endif

#include <memory>

namespace craggy {

#ifdef CRAGGY_LIBDEFLATE

std::string deflateWhole(std::string_view content, int level) {
  thread_local std::shared_ptr<libdeflate_compressor> compressor;
  thread_local int itsLevel = 0;
  if (!compressor || itsLevel != level) {
    compressor.reset(libdeflate_alloc_compressor(level),
                     [](libdeflate_compressor* done) { libdeflate_free_compressor(done); });
    if (!compressor) throw std::bad_alloc();
    itsLevel = level;
  }
  std::string stream(libdeflate_zlib_compress_bound(compressor.get(), content.size()), '\0');
  stream.resize(libdeflate_zlib_compress(compressor.get(), content.empty() ? "" : content.data(),
                                         content.size(), stream.data(), stream.size()));
  return stream;
}

uint32_t addToCrc(uint32_t crc, std::string_view data) {
  return data.empty() ? crc : libdeflate_crc32(crc, data.data(), data.size());
}

#else

std::string deflateWhole(std::string_view content, int level) {
  uLongf size = compressBound(content.size());
  std::string stream(size, '\0');
  const int status =
      compress2(reinterpret_cast<Bytef*>(stream.data()), &size,
                reinterpret_cast<const Bytef*>(content.data()), content.size(), level);
  if (status != Z_OK) throw std::bad_alloc();
  stream.resize(size);
  return stream;
}

uint32_t addToCrc(uint32_t crc, std::string_view data) {
  return data.empty() ? crc
                      : crc32_z(crc, reinterpret_cast<const Bytef*>(data.data()), data.size());
}

#endif

}  // namespace craggy
