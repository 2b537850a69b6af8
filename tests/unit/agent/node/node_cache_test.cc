#include "node/node_cache.h"

#include <nlohmann/json.hpp>

#include "routes/agent_entries.h"
#include "support/agent_fixture.h"
#include "support/fake_api_server.h"
#include "support/item.h"

namespace edgeroam::agent {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using NodeCacheTest = test::AgentTest;

TEST_F(NodeCacheTest, AReaderThatMissedTooManyDeletionsStartsAgain) {
  StringMap many;
  for (size_t i = 0; i <= directory::Journal::kDeletionsKept; ++i) {
    many["later-kind/" + std::to_string(i)] = "{}";
  }
  journal_.Publish("many", many);
  Follow();
  journal_.Publish("user/ns/u", {});
  journal_.Publish("many", {});
  Follow();
  EXPECT_THAT(state().users, IsEmpty());
  EXPECT_EQ(state().sites.size(), 2U);
}

TEST_F(NodeCacheTest, NothingFromASecretIsStored) {
  StringMap entries;
  directory::Add(entries, "ns/s", directory::Certificate{.key = "hush"});
  directory::Add(entries, "ns/s", directory::Token{.value = "hush"});
  directory::Add(entries, "ns/s", directory::Backup{.secret_key = "hush"});
  journal_.Publish("secrets", entries);
  Follow();
  EXPECT_EQ(state().tokens.at("ns/s").value, "hush");
  EXPECT_THAT(cache_.Save(), testing::Not(testing::HasSubstr("hush")));
}

// An agent's pod on the node `here`. The older, the lower its number.
controller::PodPtr AgentPod(int number, bool ready, bool live = true) {
  api::Pod pod{.node = "here", .address = "10.0.0." + std::to_string(number), .ready = ready};
  pod.meta.created = Time() + std::chrono::seconds(number);
  if (!live) pod.meta.deleted = Time();
  return std::make_shared<const api::Pod>(pod);
}

// The one that serves, and then the others that it has to ask.
std::vector<std::string> Named(std::vector<controller::PodPtr> pods) {
  const StringMap entries = AgentEntries(std::move(pods), controller::Geography({}, {}));
  auto agent = directory::Decode<directory::Agent>(Json::parse(entries.at("agent/here")));
  agent.others.insert(agent.others.begin(), agent.address);
  return agent.others;
}

TEST(AgentEntries, NameANodesNextAgentOnceItIsReadyAndTheLastIsBeingDeleted) {
  EXPECT_THAT(Named({AgentPod(2, true), AgentPod(1, true)}), ElementsAre("10.0.0.1"));
  EXPECT_THAT(Named({AgentPod(2, true), AgentPod(1, false)}), ElementsAre("10.0.0.1"));
  EXPECT_THAT(Named({AgentPod(2, false), AgentPod(1, true, /*live=*/false)}),
              ElementsAre("10.0.0.1", "10.0.0.2"));
  EXPECT_THAT(Named({AgentPod(2, true), AgentPod(1, true, /*live=*/false)}),
              ElementsAre("10.0.0.2", "10.0.0.1"));
  EXPECT_THAT(Named({AgentPod(2, false), AgentPod(1, false, /*live=*/false)}),
              ElementsAre("10.0.0.2", "10.0.0.1"));
  EXPECT_THAT(Named({AgentPod(3, false), AgentPod(2, true), AgentPod(1, true, /*live=*/false)}),
              ElementsAre("10.0.0.2", "10.0.0.1"));
}

TEST(OwnPods, AreListedFromTheServersCacheAndNeverOlderThanWhatWasSeen) {
  const auto list = [](const char* version) {
    return test::Reply{.chunks = {Dump({{"metadata", {{"resourceVersion", version}}}})}};
  };
  const test::FakeApiServer server({list("5"), {.status = 410}, {.status = 504}, list("3"), {}});
  kube::Client client(server.config(), {});
  kube::Store<test::Item> store;
  kube::Reflector reflector(client, "/pods", store, {.from_cache = true});
  for (int round = 0; round < 3; ++round) reflector.Step();
  EXPECT_EQ(server.seen().at(0).target, "/pods?resourceVersion=0");
  EXPECT_EQ(server.seen().at(2).target, "/pods?resourceVersion=5");
  EXPECT_EQ(server.seen().at(3).target, "/pods?limit=500") << "as after a restore from backup";
}

}  // namespace
}  // namespace edgeroam::agent
