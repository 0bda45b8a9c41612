// One HTTP request through libgit2's own client, which knows Negotiate and NTLM as Node does not.
// That client works only inside a transport, so a transport is made whose connecting is the
// request.

#include <utility>

#include "libgit2/owned.h"
#include "runtime/callback.h"
#include "runtime/exports.h"

namespace craggy {
namespace {

struct Request {
  std::string url;
  bool isPush = false;
  /** False asks for the list of references. */
  bool hasBody = false;
  std::vector<std::string> headers;
  std::optional<std::string> proxyUrl;

  void describe(auto& field) {
    field("url", url);
    field("isPush", isPush);
    field("hasBody", hasBody);
    field("headers", headers);
    field("proxyUrl", proxyUrl);
  }
};

struct Exchange : git_smart_subtransport {
  const Request& request;
  const Callback<Bytes()>& readBody;
  const Callback<void(Bytes)>& writeResponse;
  git_smart_subtransport_definition definition{};
  git_smart_subtransport* http = nullptr;
  bool hasOfferedCredentials = false;
  bool hasAnswer = false;
  bool isDone = false;

  void perform(git_smart_service_t service, bool sendsBody, bool keepsResponse) {
    git_smart_subtransport_stream* opened = nullptr;
    check(http->action(&opened, http, request.url.c_str(), service));
    const std::shared_ptr<git_smart_subtransport_stream> stream(opened, opened->free);
    while (sendsBody) {
      const Bytes piece = readBody();
      if (piece.empty()) break;
      check(stream->write(stream.get(), piece.data(), piece.size()));
    }
    std::string buffer(64 * 1024, '\0');
    for (size_t size = 0;;) {
      checkCancelled();
      check(stream->read(stream.get(), buffer.data(), buffer.size(), &size));
      hasAnswer = true;
      if (size == 0) return;
      if (keepsResponse) writeResponse(Bytes(buffer.substr(0, size)));
    }
  }

  /** The client authenticates while it lists references, so that comes first in any case. */
  void run(git_smart_service_t listing) {
    perform(listing, false, !request.hasBody);
    if (request.hasBody) {
      perform(request.isPush ? GIT_SERVICE_RECEIVEPACK : GIT_SERVICE_UPLOADPACK, true, true);
    }
    isDone = true;
  }
};

Exchange& exchangeOf(git_smart_subtransport* subtransport) {
  return *static_cast<Exchange*>(subtransport);
}

int makeSubtransport(git_smart_subtransport** result, git_transport* owner, void* payload) {
  auto& exchange = *static_cast<Exchange*>(payload);
  exchange.action = [](git_smart_subtransport_stream**, git_smart_subtransport* self, const char*,
                       git_smart_service_t service) -> int {
    const int status = guard([&] { exchangeOf(self).run(service); });
    return status < 0 ? status : GIT_ITEROVER;
  };
  exchange.close = [](git_smart_subtransport* self) {
    return exchangeOf(self).http->close(exchangeOf(self).http);
  };
  exchange.free = [](git_smart_subtransport* self) {
    exchangeOf(self).http->free(exchangeOf(self).http);
  };
  *result = &exchange;
  return git_smart_subtransport_http(&exchange.http, owner, nullptr);
}

int makeTransport(git_transport** result, git_remote* owner, void* payload) {
  auto& exchange = *static_cast<Exchange*>(payload);
  exchange.definition = {makeSubtransport, 1, payload};
  return git_transport_smart(result, owner, &exchange.definition);
}

int offerCredentials(git_credential** result, const char*, const char*, unsigned allowed,
                     void* payload) {
  return guard([&] {
    const bool again = std::exchange(static_cast<Exchange*>(payload)->hasOfferedCredentials, true);
    if (again || (allowed & GIT_CREDENTIAL_DEFAULT) == 0) {
      fail(Code::Auth, Category::Http,
           "the server does not accept the logged-in user's credentials");
    }
    return git_credential_default_new(result);
  });
}

void negotiateRequest(Repo& /*repo*/, const Request& request, const Callback<Bytes()>& readBody,
                      const Callback<void(Bytes)>& writeResponse) {
  Exchange exchange{{}, request, readBody, writeResponse};
  git_remote_connect_options options = GIT_REMOTE_CONNECT_OPTIONS_INIT;
  options.callbacks.transport = makeTransport;
  options.callbacks.credentials = offerCredentials;
  options.callbacks.payload = &exchange;
  options.follow_redirects = GIT_REMOTE_REDIRECT_NONE;
  if (request.proxyUrl) {
    options.proxy_opts.type = GIT_PROXY_SPECIFIED;
    options.proxy_opts.url = request.proxyUrl->c_str();
  }
  std::vector<char*> headers;
  for (const std::string& header : request.headers) {
    headers.push_back(const_cast<char*>(header.c_str()));
  }
  options.custom_headers = {headers.data(), headers.size()};
  Owned<git_remote> remote;
  check(git_remote_create_detached(out(remote), request.url.c_str()));
  const git_direction direction = request.isPush ? GIT_DIRECTION_PUSH : GIT_DIRECTION_FETCH;
  const int status = git_remote_connect_ext(remote.get(), direction, &options);
  if (exchange.isDone) return;
  try {
    check(status);
  } catch (Error& error) {
    // libgit2 has no code of its own for a ticket that is missing or refused: it is a network error
    // between the offer and the answer.
    const bool isLoggingIn = exchange.hasOfferedCredentials && !exchange.hasAnswer;
    if (isLoggingIn && error.category == nameOf(Category::Network)) error.code = nameOf(Code::Auth);
    throw;
  }
}

}  // namespace

void registerNegotiateHttp(Exports& exports) {
  exports.network("negotiateRequest", negotiateRequest);
}

}  // namespace craggy
