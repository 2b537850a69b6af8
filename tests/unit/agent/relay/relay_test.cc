#include "relay/relay.h"

#include "support/agent_fixture.h"

namespace edgeroam::agent {
namespace {

using namespace std::chrono_literals;

UdpAddress At(const std::string& host, int port = 1) {
  return UdpAddress::Parse(host, port).value_or(UdpAddress());
}

Flow FlowOf(const std::string& user, int client_port = 1) {
  return {.user = user, .client = At("192.0.2.1", client_port), .port = 9000};
}

TEST(Datagram, KeepsItsFormAndRefusesAnyPartOfItsHead) {
  const Datagram sent{.is_answer = true,
                      .flow = {.user = "ns/u", .client = At("2001:db8::1", 65535), .port = 9000},
                      .instance = "ns/web/u",
                      .entry = At("10.0.0.1"),
                      .hops = 300,
                      .payload = "data"};
  const std::string bytes = sent.Encode();
  const Datagram read = Datagram::Decode(bytes).value_or(Datagram());
  EXPECT_EQ(read.Encode(), bytes);
  EXPECT_EQ(read.flow.client.host(), "2001:db8::1");
  EXPECT_EQ(read.entry.host(), "10.0.0.1");
  for (size_t size = 0; size < bytes.size() - sent.payload.size(); ++size) {
    EXPECT_FALSE(Datagram::Decode(std::string_view(bytes).substr(0, size)));
  }
}

TEST(Seal, OpensOnlyWhatIsWholeNewAndItsOwn) {
  test::FakeClock clock;
  Seal sender(clock, {"token"});
  Seal receiver(clock, {"next", "token"});
  const UdpAddress here = At("10.0.0.1");
  const std::string first = sender.Close("a secret", here);
  EXPECT_THAT(first, testing::Not(testing::HasSubstr("secret")));
  for (size_t i = 0; i < first.size(); ++i) {
    std::string changed = first;
    ++changed[i];
    EXPECT_FALSE(receiver.Open(changed, here)) << i;
    EXPECT_FALSE(receiver.Open(first.substr(0, i), here)) << i;
  }
  EXPECT_FALSE(receiver.Open(first, At("10.0.0.2")));
  EXPECT_FALSE(Seal(clock, {"other"}).Open(first, here));
  EXPECT_EQ(receiver.Open(sender.Close("", here), here), "");
  EXPECT_EQ(receiver.Open(first, here), "a secret") << "it may be overtaken";
  EXPECT_FALSE(receiver.Open(first, here));

  clock.Advance(Seal::kClockTolerance + 1s);
  receiver.Expire();
  EXPECT_FALSE(receiver.Open(first, here));
  EXPECT_TRUE(receiver.Open(sender.Close("later", here), here));
  receiver.SetTokens({"next"});
  EXPECT_FALSE(receiver.Open(sender.Close("revoked", here), here));
}

TEST(FlowTable, AUserWithManyFlowsDisplacesOnlyItsOwn) {
  FlowTable<int> table({.all = 5, .of_user = 2, .silence = 1min});
  table.FindOrAdd(FlowOf("ns/quiet"), Instant()) = 7;
  for (int port = 1; port <= 50; ++port) {
    table.FindOrAdd(FlowOf("ns/busy", port), Instant(port * 1s));
  }
  EXPECT_EQ(table.size(), 3);
  EXPECT_FALSE(table.Find(FlowOf("ns/busy", 48), Instant(50s)));
  EXPECT_THAT(table.Find(FlowOf("ns/quiet"), Instant(59s)), testing::Pointee(7));
  table.Expire(Instant(111s));
  EXPECT_EQ(table.size(), 1);
}

TEST(HeldDatagrams, KeepTheirOrderWithinRoomAndTime) {
  HeldDatagrams held;
  const std::string large(60'000, 'x');
  size_t kept = 0;
  while (held.Hold({.flow = FlowOf("ns/busy"), .payload = large}, Instant(1s))) ++kept;
  EXPECT_LE(kept * large.size(), HeldDatagrams::kRoomOfUser);
  for (const char* text : {"a", "b", "c"}) {
    EXPECT_TRUE(held.Hold({.flow = FlowOf("ns/u"), .payload = text}, Instant(9s)));
  }
  EXPECT_EQ(held.Release(Instant(2s), [](const Datagram& one) { return one.payload == "c"; }),
            kept);
  std::string taken;
  held.Release(Instant(3s), [&](const Datagram& one) { return !(taken += one.payload).empty(); });
  EXPECT_EQ(taken, "abc");
  EXPECT_TRUE(held.empty());
}

class UdpRouting : public test::AgentTest {
 protected:
  UdpRouting() {
    Set("ns/web", directory::Service{.udp_port = 9000, .udp_target_port = "53"});
    LocalPod pod;
    pod.meta.uid = "p";
    pod.address = "10.1.0.1";
    pod.workload = "mine";
    pod.ready = true;
    cache_.ReplacePod(nullptr, &pod);
  }

  std::string Next() const {
    NodeState known = state();
    known.address = "10.0.0.1";
    const auto hop = NextHop(known, {.flow = FlowOf("ns/u"), .instance = "ns/web/u"});
    return hop ? HostAndPort(hop->address.host(), hop->address.port) : "wait";
  }
};

TEST_F(UdpRouting, AUserReachesOnlyWhatSelectsIt) {
  EXPECT_EQ(ServiceOfFlow(state(), FlowOf("ns/u")), "ns/web");
  for (const char* user : {"", "ns/v", "other/u"}) {
    EXPECT_EQ(ServiceOfFlow(state(), FlowOf(user)), "");
  }
  EXPECT_EQ(ServiceOfFlow(state(), {.user = "ns/u", .port = 9001}), "");
}

TEST_F(UdpRouting, AFenceHoldsDatagramsToo) {
  EXPECT_EQ(Next(), "wait");
  Set("ns/web/u", directory::Instance{.pods = {{.uid = "p", .node = "here"}}, .epoch = 3});
  EXPECT_EQ(Next(), "10.1.0.1:53");
  cache_.RaiseFence("ns/web/u", {.epoch = 3});
  EXPECT_EQ(Next(), "wait");
  Set("ns/web/u", directory::Instance{.pods = {{.uid = "q", .node = "there"}}, .epoch = 4});
  EXPECT_EQ(Next(), "10.0.0.2:8446");
}

TEST_F(UdpRouting, FlowsFollowTheWeightsAndFewChangeWithThem) {
  const auto choices = [&](int first_weight) {
    Set("ns/web/u",
        directory::Route{.instances = {{"a", first_weight}, {"b", 1000 - first_weight}}});
    const NodeState known = state();
    std::set<int> at_first;
    for (int port = 1; port <= 2000; ++port) {
      if (InstanceOfFlow(known, "ns/web", FlowOf("ns/u", port)) == "a") at_first.insert(port);
    }
    return at_first;
  };
  const std::set<int> before = choices(700);
  EXPECT_NEAR(static_cast<double>(before.size()), 1400, 80);
  EXPECT_TRUE(std::ranges::includes(choices(800), before));
}

}  // namespace
}  // namespace edgeroam::agent
