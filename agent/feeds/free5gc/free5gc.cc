#include "feeds/free5gc/free5gc.h"

#include <nlohmann/json.hpp>

#include "feeds/free5gc/nrf.h"
#include "feeds/setting_fields.h"
#include "feeds/subscriptions/apis.h"
#include "feeds/subscriptions/subscriber.h"

namespace edgeroam::agent {
namespace {

// One of the core's services.
struct CoreService {
  const char* field;
  const char* root;
  const char* suffix;  // of the subscriber's name
  NrfTokens::Target target;
  ApiMaker make;
};

void AddService(const CoreService& service, const Json& json, Feed& feed) {
  std::string url = RequiredUrlAt(json, service.field);
  if (!url.ends_with(service.root)) url += service.root;
  const auto settings = SubscriptionSettings::FromJson(json, feed, url);
  feed.sources.emplace_back([=, nrf = UrlAt(json, "nrfUrl")](const SourceContext& context) {
    return std::make_unique<Subscriber>(context, context.feed.name + service.suffix,
                                        service.make(settings),
                                        std::make_unique<NrfTokens>(context, nrf, service.target));
  });
}

void ReadFree5gc(const Json& json, Feed& feed) {
  const auto polled_amf = [](SubscriptionSettings settings) {
    settings.polls = true;
    settings.fields.clear();  // They are the NEF's.
    return MakeAmf(std::move(settings));
  };
  AddService({"url", "/namf-evts/v1", "", {"AMF", "namf-evts"}, polled_amf}, json, feed);
  if (!json.contains("nefUrl")) return;
  if (At(json, {"fields", "dnn"}).is_null() || At(json, {"fields", "snssai"}).is_null()) {
    throw InputError("nefUrl: needs fields.dnn and fields.snssai");
  }
  AddService({"nefUrl",
              "/3gpp-traffic-influence/v1",
              ".steering",
              {"NEF", "3gpp-traffic-influence"},
              MakeTrafficInfluence},
             json, feed);
}

}  // namespace

FeedKind Free5gcKind() {
  return {
      .fields =
          "url nrfUrl nefUrl site http2 periodSeconds renewSeconds clientName callbackUrl fields",
      .read = ReadFree5gc};
}

}  // namespace edgeroam::agent
