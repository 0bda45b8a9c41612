// Logging in as the user of this process, by the system's GSSAPI or SSPI: RFC 4559.
#pragma once

#include <memory>
#include <string>
#include <string_view>

namespace craggy::platform {

class Negotiation {
 public:
  /** `scheme` is "Negotiate" or "NTLM". Throws GIT_EAUTH where the system lacks it. */
  Negotiation(const std::string& scheme, const std::string& host);
  Negotiation(const Negotiation&) = delete;
  Negotiation& operator=(const Negotiation&) = delete;
  ~Negotiation();

  /** The token that answers the server's, which is empty at first. It may ask the network. */
  std::string answer(std::string_view challenge);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace craggy::platform
