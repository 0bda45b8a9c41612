// The library is loaded when it is first needed, so that only those who use Kerberos must have it.
// Its types are those of RFC 2744.
#include "platform/negotiate.h"

#include <dlfcn.h>

#include <cstdint>

#include "platform/error.h"

namespace craggy::platform {
namespace {

#if defined(__APPLE__) && defined(__x86_64__)
#pragma pack(push, 2)
#endif
struct GssOid {
  uint32_t size;
  const char* bytes;
};
#if defined(__APPLE__) && defined(__x86_64__)
#pragma pack(pop)
#endif

struct GssBuffer {
  size_t size = 0;
  const char* bytes = nullptr;
};

constexpr GssOid kSpnego{6, "\x2b\x06\x01\x05\x05\x02"};
constexpr GssOid kServiceAtHost{10, "\x2a\x86\x48\x86\xf7\x12\x01\x02\x01\x04"};
constexpr uint32_t kGssErrorBits = 0xffff0000;

[[noreturn]] void failLogin(const std::string& reason) {
  fail(Code::Auth, Category::Http, "cannot log in as the current user: " + reason);
}

void* gssLibrary() {
  for (const char* name :
       {"libgssapi_krb5.so.2", "libgssapi.so.3", "/System/Library/Frameworks/GSS.framework/GSS"}) {
    if (void* library = dlopen(name, RTLD_NOW | RTLD_LOCAL)) return library;
  }
  return nullptr;
}

/** Each function takes a place for its minor status first, and gives the major one. */
template <class... Arguments>
uint32_t callGss(const char* name, uint32_t& minor, Arguments... arguments) {
  static void* const library = gssLibrary();
  void* function = library ? dlsym(library, name) : nullptr;
  if (!function) failLogin("Kerberos is not installed (libgssapi_krb5.so.2)");
  return reinterpret_cast<uint32_t (*)(uint32_t*, Arguments...)>(function)(&minor, arguments...);
}

std::string takeGssBuffer(GssBuffer& buffer) {
  std::string bytes(std::string_view(buffer.bytes, buffer.size));
  uint32_t minor = 0;
  callGss("gss_release_buffer", minor, &buffer);
  return bytes;
}

void checkGss(uint32_t major, uint32_t minor) {
  if ((major & kGssErrorBits) == 0) return;
  GssBuffer text;
  uint32_t more = 0;
  uint32_t ignored = 0;
  callGss("gss_display_status", ignored, minor ? minor : major, minor ? 2 : 1, nullptr, &more,
          &text);
  failLogin(takeGssBuffer(text));
}

}  // namespace

struct Negotiation::State {
  void* server = nullptr;
  void* context = nullptr;
};

Negotiation::Negotiation(const std::string& scheme, const std::string& host) : state_(new State) {
  if (scheme != "Negotiate") failLogin("only Windows does that by " + scheme);
  const std::string service = "HTTP@" + host;
  const GssBuffer name{service.size(), service.data()};
  uint32_t minor = 0;
  const uint32_t major = callGss("gss_import_name", minor, &name, &kServiceAtHost, &state_->server);
  checkGss(major, minor);
}

Negotiation::~Negotiation() try {
  uint32_t minor = 0;
  if (state_->context) callGss("gss_delete_sec_context", minor, &state_->context, nullptr);
  callGss("gss_release_name", minor, &state_->server);
} catch (...) {
  return;  // The library was there for the constructor.
}

std::string Negotiation::answer(std::string_view challenge) {
  const GssBuffer input{challenge.size(), challenge.data()};
  GssBuffer output;
  uint32_t minor = 0;
  const uint32_t major = callGss(
      "gss_init_sec_context", minor, nullptr, &state_->context, state_->server, &kSpnego, 0U, 0U,
      nullptr, challenge.empty() ? nullptr : &input, nullptr, &output, nullptr, nullptr);
  std::string token = takeGssBuffer(output);
  checkGss(major, minor);
  return token;
}

}  // namespace craggy::platform
