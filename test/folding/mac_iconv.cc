// Preloaded, it gives Linux's iconv the encoding UTF-8-MAC, by which craggy joins accents on macOS.
#include <dlfcn.h>
#include <iconv.h>
#include <utf8proc.h>

#include <cerrno>
#include <cstdint>
#include <cstdlib>
#include <cstring>

#define NEXT(name) reinterpret_cast<decltype(&(name))>(dlsym(RTLD_NEXT, #name))

static char fromMac;

iconv_t iconv_open(const char* to, const char* from) {
  const bool isOurs = std::strcmp(from, "UTF-8-MAC") == 0 && std::strcmp(to, "UTF-8") == 0;
  return isOurs ? &fromMac : NEXT(iconv_open)(to, from);
}

int iconv_close(iconv_t state) {
  return state == &fromMac ? 0 : NEXT(iconv_close)(state);
}

size_t iconv(iconv_t state, char** input, size_t* left, char** output, size_t* room) {
  if (state != &fromMac) return NEXT(iconv)(state, input, left, output, room);
  utf8proc_uint8_t* joined = nullptr;
  const auto size = utf8proc_map(reinterpret_cast<utf8proc_uint8_t*>(*input),
                                 static_cast<utf8proc_ssize_t>(*left), &joined, UTF8PROC_COMPOSE);
  const bool fits = size >= 0 && static_cast<size_t>(size) <= *room;
  if (fits) {
    *output = static_cast<char*>(mempcpy(*output, joined, size));
    *room -= size;
    *input += *left;
    *left = 0;
  }
  std::free(joined);
  if (!fits) errno = EILSEQ;
  return fits ? 0 : SIZE_MAX;
}
