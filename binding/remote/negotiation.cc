// The tokens of one Negotiate login. JavaScript carries them to the server.
#include "platform/negotiate.h"
#include "runtime/callback.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

/** `send` gives the server's next token, or no bytes once there is none. */
void negotiate(Repo& /*repo*/, const std::string& scheme, const std::string& host,
               const Callback<Bytes(Bytes)>& send) {
  platform::Negotiation login(scheme, host);
  Bytes challenge;
  do {
    challenge = send(Bytes(login.answer(challenge.view())));
  } while (!challenge.empty());
}

}  // namespace

void registerNegotiation(Exports& exports) {
  exports.network("negotiate", negotiate);
}

}  // namespace craggy
