#include "platform/negotiate.h"

#include "platform/error.h"
#include "platform/windows/system.h"
// This needs the ones above.
#define SECURITY_WIN32
#include <security.h>

namespace craggy::platform {
namespace {

void checkSspi(SECURITY_STATUS status) {
  if (status >= 0) return;
  fail(Code::Auth, Category::Http,
       "cannot log in as the current user: SSPI's status is " +
           std::to_string(static_cast<uint32_t>(status)));
}

}  // namespace

struct Negotiation::State {
  std::wstring server;
  CredHandle user{};
  CtxtHandle context{};
  bool hasContext = false;
};

Negotiation::Negotiation(const std::string& scheme, const std::string& host)
    : state_(new State{widen("HTTP/" + host)}) {
  TimeStamp expiry{};
  checkSspi(AcquireCredentialsHandleW(nullptr, widen(scheme).data(), SECPKG_CRED_OUTBOUND, nullptr,
                                      nullptr, nullptr, nullptr, &state_->user, &expiry));
}

Negotiation::~Negotiation() {
  if (state_->hasContext) DeleteSecurityContext(&state_->context);
  FreeCredentialsHandle(&state_->user);
}

std::string Negotiation::answer(std::string_view challenge) {
  SecBuffer given{static_cast<ULONG>(challenge.size()), SECBUFFER_TOKEN,
                  const_cast<char*>(challenge.data())};
  SecBuffer made{0, SECBUFFER_TOKEN, nullptr};
  SecBufferDesc input{SECBUFFER_VERSION, 1, &given};
  SecBufferDesc output{SECBUFFER_VERSION, 1, &made};
  ULONG granted = 0;
  TimeStamp expiry{};
  checkSspi(InitializeSecurityContextW(
      &state_->user, state_->hasContext ? &state_->context : nullptr, state_->server.data(),
      ISC_REQ_ALLOCATE_MEMORY, 0, SECURITY_NATIVE_DREP, state_->hasContext ? &input : nullptr, 0,
      &state_->context, &output, &granted, &expiry));
  state_->hasContext = true;
  const std::unique_ptr<void, decltype(&FreeContextBuffer)> held(made.pvBuffer, FreeContextBuffer);
  return {static_cast<const char*>(made.pvBuffer), made.cbBuffer};
}

}  // namespace craggy::platform
