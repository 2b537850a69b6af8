// The client library against the cluster in $KUBECONFIG.

#include <gmock/gmock.h>

#include <nlohmann/json.hpp>
#include <thread>

#include "kube/client.h"
#include "kube/lease.h"
#include "kube/quantity.h"
#include "support/fake_clock.h"
#include "support/item.h"

namespace edgeroam::kube {
namespace {

using namespace std::chrono_literals;

constexpr ResourceType kNamespace{.api_version = "v1", .kind = "Namespace", .plural = "namespaces"};
constexpr ResourceType kConfigMap{.api_version = "v1", .kind = "ConfigMap", .plural = "configmaps"};
constexpr ResourceType kQuota{
    .api_version = "v1", .kind = "ResourceQuota", .plural = "resourcequotas"};

class RealServer : public testing::Test {
 protected:
  Json Map(const std::string& name, const Json& data = {}) const {
    Json map = kConfigMap.New(ns_, name);
    map["metadata"]["labels"]["test"] = "yes";
    map["data"] = data;
    return map;
  }

  Config config_ = LoadConfig({});
  Client client_{config_, {.field_manager = "test"}};
  std::string ns_ = Meta::FromJson(client_.Create(kNamespace.Path(),
                                                  {{"metadata", {{"generateName", "client-"}}}}))
                        .name;
};

TEST_F(RealServer, ListsInPagesAndThenFollowsChanges) {
  for (const char* name : {"a", "b", "c", "d", "e"}) {
    client_.Create(kConfigMap.Path(ns_), Map(name));
  }
  Store<test::Item> store;
  const std::jthread watch([&](const std::stop_token& stop) {
    Client client(config_, {.field_manager = "test", .stop = stop});
    Reflector(client, kConfigMap.Path(ns_) + "?labelSelector=test", store, {.page_size = 2}).Run();
  });
  const auto becomes = [&](const std::vector<std::string>& names) {
    for (int i = 0; i < 1000 && Names(store) != names; ++i) std::this_thread::sleep_for(10ms);
    EXPECT_EQ(Names(store), names);
  };
  becomes({"a", "b", "c", "d", "e"});
  client_.Delete(kConfigMap.Path(ns_, "b"), Json::object());
  client_.Create(kConfigMap.Path(ns_), Map("f"));
  becomes({"a", "c", "d", "e", "f"});
}

TEST_F(RealServer, ApplyRespectsOtherManagersUnlessForced) {
  const std::string path = kConfigMap.Path(ns_, "shared");
  Client(config_, {.field_manager = "other"})
      .Apply(path, Map("shared", {{"theirs", "1"}, {"both", "1"}}));
  EXPECT_THAT([&] { client_.Apply(path, Map("shared", {{"both", "2"}}), /*force=*/false); },
              testing::Throws<ApiError>(testing::Property(&ApiError::conflict, true)));
  EXPECT_EQ(client_.Apply(path, Map("shared", {{"both", "2"}}))["data"],
            (Json{{"theirs", "1"}, {"both", "2"}}));
}

TEST_F(RealServer, QuantitiesComeBackEqual) {
  Json quota = kQuota.New(ns_, "quota");
  quota["spec"]["hard"] = {{"memory", "2.85Gi"}, {"cpu", "0.5"}, {"requests.storage", "12e9"}};
  const Json stored = client_.Create(kQuota.Path(ns_), quota)["spec"]["hard"];
  EXPECT_EQ(stored["memory"], "3060164198400m");
  EXPECT_EQ(ResourceList::FromJson(stored), ResourceList::FromJson(quota["spec"]["hard"]));
}

TEST_F(RealServer, VerifiesTheServersName) {
  config_.endpoint.server_name = "kubernetes.default.svc";
  EXPECT_TRUE(Client(config_, {}).Get("/version").contains("gitVersion"));
  config_.endpoint.server_name = "other.invalid";
  EXPECT_THROW(Client(config_, {}).Get("/version"), TransportError);
}

TEST_F(RealServer, ALeasePassesOnOnlyAfterItsHolderHasStoppedWriting) {
  test::FakeClock clock;
  Client client(config_, {.field_manager = "test"}, clock);
  Lease first(client, ns_, "lease", "first");
  Lease second(client, ns_, "lease", "second");
  Client fenced(config_,
                {.field_manager = "test", .write_window = [&] { return first.WriteWindow(); }},
                clock);
  ASSERT_TRUE(first.TryHold());
  EXPECT_FALSE(second.TryHold());
  fenced.Create(kConfigMap.Path(ns_), Map("in-time"));

  clock.Advance(Lease::kDuration - 1s);
  EXPECT_FALSE(second.TryHold());
  EXPECT_THROW(fenced.Create(kConfigMap.Path(ns_), Map("late")), TransportError);
  EXPECT_TRUE(client_.Find(kConfigMap.Path(ns_, "late")).is_null());

  clock.Advance(1s);
  EXPECT_TRUE(second.TryHold());
  EXPECT_FALSE(first.TryHold());
  second.Release();
  EXPECT_TRUE(first.TryHold());
}

}  // namespace
}  // namespace edgeroam::kube
