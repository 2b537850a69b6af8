#include "feeds/free5gc/nrf.h"

#include <nlohmann/json.hpp>

#include "feeds/subscriptions/apis.h"

namespace edgeroam::agent {

NrfTokens::NrfTokens(const SourceContext& context, const std::string& url, Target target)
    : OAuth2(context.feed, context.clock, url + "/oauth2/token",
             {{"nfInstanceId", NetworkFunctionId(context.feed.name)},
              {"nfType", "AF"},
              {"targetNfType", target.type},
              {"scope", target.scope}},
             /*http2=*/true),
      url_(url),
      id_(NetworkFunctionId(context.feed.name)),
      address_(context.address) {}

std::string NrfTokens::Header(const std::stop_token& stop) {
  try {
    return needed_ ? OAuth2::Header(stop) : "";
  } catch (const Refusal&) {
    needed_ = false;
    throw;
  }
}

bool NrfTokens::OnRefusal() {
  if (url_.empty()) {
    throw std::runtime_error("the core answered 401, since it has OAuth2 on; set nrfUrl");
  }
  needed_ = true;
  return OAuth2::OnRefusal();
}

// The NRF forgets its clients when it restarts, and says so no more clearly than this.
kube::Response NrfTokens::Ask(const kube::Request& request) {
  try {
    return OAuth2::Ask(request);
  } catch (const Refusal&) {
    Register(request.stop);
    return OAuth2::Ask(request);
  }
}

void NrfTokens::Register(const std::stop_token& stop) {
  const bool is_ipv6 = address_.find(':') != std::string::npos;
  const Json profile = {{"nfInstanceId", id_},
                        {"nfType", "AF"},
                        {"nfStatus", "REGISTERED"},
                        {is_ipv6 ? "ipv6Addresses" : "ipv4Addresses", {address_}}};
  const kube::Response response =
      connections().Send({.method = "PUT",
                          .path = url_ + "/nnrf-nfm/v1/nf-instances/" + id_,
                          .headers = {"Content-Type: application/json"},
                          .body = Dump(profile),
                          .stop = stop});
  if (!IsSuccess(response)) throw Refusal("the NRF", response);
}

}  // namespace edgeroam::agent
