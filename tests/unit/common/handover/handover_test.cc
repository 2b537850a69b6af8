#include "base/text.h"
#include "handover/event.h"
#include "handover/tracker.h"
#include "support/scratch.h"

namespace edgeroam::handover {
namespace {

using namespace std::chrono_literals;

constexpr Time kNow{1212220800s};

TEST(ParseEvents, ReadsObjectsArraysAndLinesAlike) {
  const Event expected{.user = "u", .cell = "7", .time = kNow};
  for (const char* body :
       {"{\n\"user\": \"u\", \"cell\": \"7\", \"time\": \"2008-05-31T10:00:00+02:00\"\n}",
        R"([{"user": "u", "cell": 7, "time": 1212220800, "more": {"x": [1]}}])",
        "\xEF\xBB\xBF\r\n{\"user\":\" "
        "u\",\"cell\":7,\"time\":\"1212220800000\"}\r\n\r\n{\"user\":\"v\",\"cell\":7}"}) {
    EXPECT_EQ(ParseEvents(body).at(0).event, expected) << body;
  }
  EXPECT_EQ(ParseEvents(FormatEvent(expected)).at(0).event, expected);
}

TEST(ParseEvents, NamesTheFieldOfABadElementAndKeepsTheRest) {
  const std::vector<Entry> entries =
      ParseEvents(R"([7, {"cell": "c"}, {"user": "u", "cell": {"id": 1}},
    {"user": "u", "cell": "c", "time": "noon"}, {"user": "u", "cell": "c"}])");
  const auto error = [](const char* start) {
    return testing::Field(&Entry::error, testing::StartsWith(start));
  };
  EXPECT_THAT(entries,
              testing::ElementsAre(error("not a JSON object"), error("user"), error("cell"),
                                   error("time"), testing::Field(&Entry::error, "")));
}

TEST(Tracker, IgnoresWhatIsOlderThanTheLatestReport) {
  Tracker tracker;
  tracker.Register({.key = "ns/u", .uid = "1"}, kNow);
  const auto report = [&](const char* cell, std::optional<Time> time) {
    return tracker.Report({.user = "u", .cell = cell, .time = time}, kNow).effect;
  };
  EXPECT_EQ(report("a", kNow - 1h), Effect::kMoved);
  EXPECT_EQ(report("b", kNow - 2h), Effect::kStale);
  EXPECT_EQ(report("b", kNow + 1h), Effect::kFromTheFuture);
  EXPECT_EQ(report("a", kNow + 1min), Effect::kStayed);
  EXPECT_EQ(report("c", std::nullopt), Effect::kMoved);
  EXPECT_EQ(tracker.Locate("ns/u").cell, "c");
}

TEST(Tracker, KeepsAnIdentityInTheNamespaceThatClaimedItFirst) {
  Tracker tracker;
  const auto holder = [&](const char* identity) {
    return tracker.Report({.user = identity, .cell = "c"}, kNow).key;
  };
  tracker.Register({.key = "a/bus", .uid = "1", .created = kNow - 1h}, kNow);
  tracker.Register({.key = "b/old",
                    .uid = "2",
                    .created = kNow - 2h,
                    .identities = {{"acr:tel:bus", kNow}, {"a/bus", kNow - 2h}}},
                   kNow);
  for (const char* spelling : {"bus", "tel:bus", "acr:tel:bus", "a/bus"}) {
    EXPECT_EQ(holder(spelling), "a/bus");
  }
  EXPECT_TRUE(tracker.HasConflict("b/old"));

  tracker.Register(
      {.key = "a/declares", .uid = "3", .created = kNow, .identities = {{"bus", kNow + 1h}}}, kNow);
  EXPECT_EQ(holder("bus"), "a/declares");
  EXPECT_THAT(tracker.Forget("a/bus"), testing::Contains("b/old"));
  EXPECT_EQ(holder("bus"), "b/old");
}

TEST(Tracker, AnAdmittedUserTakesNothingFromADeclaredOneHoweverOldItIs) {
  Tracker tracker;
  const Time early = kNow - 1h;
  tracker.Register({.key = "a/guest",
                    .uid = "1",
                    .created = early,
                    .identities = {{"bus", early}, {"imsi-1", early}, {"tram", early}},
                    .admitted = true},
                   kNow);
  EXPECT_EQ(tracker.UserOf({.user = "bus"}), "a/guest");
  tracker.Register({.key = "a/bus",
                    .uid = "2",
                    .created = kNow,
                    .identities = {{"192.0.2.1", kNow}},
                    .address = "192.0.2.1"},
                   kNow);
  tracker.Register({.key = "b/x",
                    .uid = "3",
                    .created = kNow,
                    .identities = {{"tram", kNow}, {"192.0.2.2", kNow}},
                    .address = "192.0.2.2"},
                   kNow);
  EXPECT_EQ(tracker.UserOf({.user = "bus"}), "a/bus");
  EXPECT_EQ(tracker.UserOf({.user = "tram"}), "b/x");
  EXPECT_EQ(tracker.UserOf({.user = "imsi-1", .alias = "tram"}), "b/x");
  tracker.Readdress({.user = "imsi-1", .addresses = {"192.0.2.1", "192.0.2.2", "192.0.2.3"}}, kNow);
  EXPECT_THAT(tracker.AddressesOf("a/guest"), testing::ElementsAre("192.0.2.3"));
  EXPECT_THAT(tracker.AddressesOf("a/bus"), testing::ElementsAre("192.0.2.1"));
}

TEST(Tracker, OrdersVisitsByWhenTheyBegan) {
  Tracker tracker;
  tracker.Register({.key = "ns/u", .uid = "1"}, kNow);
  const auto report = [&](const char* cell, Duration began) {
    return tracker.Report({.user = "u", .cell = cell, .time = kNow, .since = kNow - began}, kNow)
        .effect;
  };
  EXPECT_EQ(report("a", 60s), Effect::kMoved);
  EXPECT_EQ(report("b", 30s), Effect::kMoved);
  EXPECT_EQ(report("a", 60s), Effect::kStale);
  EXPECT_EQ(report("b", 90s), Effect::kStayed);
  EXPECT_EQ(report("a", 60s), Effect::kStale);
}

TEST(Bare, HasOneSpellingOfAMacAddress) {
  for (const char* mac : {"02:0A:00:b0:01:00", "02-0a-00-B0-01-00", "020a.00b0.0100",
                          "020A-00B0-0100", "020a00-b00100", "020A00B00100", "2:a:0:b0:1:0"}) {
    EXPECT_EQ(Bare(mac), "020a00b00100") << mac;
  }
  for (const char* other : {"192.168.100.200", "02:0A:00-b0:01:00", "Tram-00000007"}) {
    EXPECT_EQ(Bare(other), other);
  }
}

TEST(ParseEvents, ReadsARouteAndNamesABadStop) {
  const Event event =
      ParseEvents(
          R"({"user": "u", "route": [{"time": 3, "end": true}, {"time": 1, "cell": "a"}, {"time": 2, "lat": 1, "lon": 2}]})")
          .at(0)
          .event;
  EXPECT_EQ(event.route, Route({{.time = Time(1s), .cell = "a"},
                                {.time = Time(2s), .fix = Fix{1, 2}},
                                {.time = Time(3s)}}));
  EXPECT_EQ(ParseEvents(FormatEvent(event)).at(0).event, event);
  EXPECT_THAT(ParseEvents(R"({"user": "u", "route": [{"time": 1}]})").at(0).error,
              testing::StartsWith("route[0]: it needs"));
  EXPECT_EQ(ParseEvents(R"({"user": "u", "cell": "a", "route": 7, "lat": "north"})").at(0).event,
            Event({.user = "u", .cell = "a"}));
}

TEST(Tracker, AdoptsOnlyALaterPositionOfTheSameUser) {
  Tracker tracker;
  tracker.Register({.key = "ns/u", .uid = "1", .stored = {.cell = "a", .last_event = kNow}}, kNow);
  EXPECT_TRUE(tracker.Adopt("ns/u", "1", {.cell = "b", .last_event = kNow - 1s}).empty());
  EXPECT_TRUE(tracker.Adopt("ns/u", "2", {.cell = "b", .last_event = kNow + 1s}).empty());
  EXPECT_FALSE(tracker.Adopt("ns/u", "1", {.cell = "b", .last_event = kNow + 1s}).empty());
  tracker.Register({.key = "ns/u", .uid = "1", .manual_cell = "by-hand"}, kNow);
  EXPECT_TRUE(tracker.Adopt("ns/u", "1", {.cell = "c", .last_event = kNow + 2s}).empty());
  EXPECT_EQ(tracker.Locate("ns/u").cell, "by-hand");
}

TEST(Tracker, AppliesACellSetByHandOnceEvenAcrossARestart) {
  Tracker tracker;
  Registration user{.key = "ns/u", .uid = "1", .manual_cell = "a"};
  tracker.Register(user, kNow);
  EXPECT_EQ(tracker.Locate("ns/u").cell, "a");
  tracker.Report({.user = "u", .cell = "b"}, kNow);

  Tracker restarted;
  user.stored = tracker.Locate("ns/u");
  restarted.Register(user, kNow);
  EXPECT_EQ(restarted.Locate("ns/u").cell, "b");
  user.manual_cell = "c";
  restarted.Register(user, kNow);
  EXPECT_EQ(restarted.Locate("ns/u").cell, "c");
}

TEST(ParseEvents, ReadsAddressesWithOrWithoutACell) {
  const Event event{.user = "u", .addresses = {"192.0.2.1", "2001:db8::/64"}};
  const char* body = R"({"user": "u", "address": ["::ffff:192.0.2.1", "2001:DB8::7/64"]})";
  EXPECT_EQ(ParseEvents(body).at(0).event, event);
  EXPECT_EQ(ParseEvents(FormatEvent(event)).at(0).event, event);
  for (const std::string bad :
       {R"("host")", R"("10.0.0.0/8")", R"("2001:db8::/32")", R"([["::1"]])"}) {
    EXPECT_THAT(ParseEvents(R"({"user": "u", "address": )" + bad + "}").at(0).error,
                testing::StartsWith("address must be"));
  }
}

class Addresses : public testing::Test {
 protected:
  void Add(const std::string& key, const std::string& address) {
    tracker_.Register({.key = key, .uid = key, .identities = {{address, kNow}}, .address = address},
                      kNow);
  }

  void Tell(const std::string& user, const std::string& address, Duration after) {
    tracker_.Readdress({.user = user, .time = kNow + after, .addresses = {address}}, kNow + 1min);
  }

  std::string Of(const std::string& key) { return Join(tracker_.AddressesOf(key), " "); }

  Tracker tracker_;
};

TEST_F(Addresses, AReportThatIsSentAgainTakesNoneBack) {
  Add("ns/u", "192.0.2.1");
  Add("ns/v", "192.0.2.2");
  Tell("ns/u", "192.0.2.9", 1s);
  Tell("ns/v", "192.0.2.9", 2s);
  Tell("ns/u", "192.0.2.9", 1s);
  EXPECT_EQ(Of("ns/u"), "");
  EXPECT_EQ(Of("ns/v"), "192.0.2.9");
}

TEST_F(Addresses, TheLaterReportStandsInEitherOrder) {
  Add("ns/u", "192.0.2.1");
  Add("ns/v", "192.0.2.2");
  Tell("ns/v", "192.0.2.9", 2s);
  Tell("ns/u", "192.0.2.9", 1s);
  EXPECT_EQ(Of("ns/u"), "");
  EXPECT_EQ(Of("ns/v"), "192.0.2.9");
}

TEST_F(Addresses, APrefixStandsForAllThatItContains) {
  Add("ns/u", "2001:db8:0:1::/64");
  Add("other/wider", "2001:db8::/56");
  EXPECT_TRUE(tracker_.Holds("ns/u", "acr:2001:db8:0:1::7"));
  EXPECT_EQ(Of("other/wider"), "");
  Tell("ns/u", "2001:db8:0:1::7", 1s);
  EXPECT_EQ(Of("ns/u"), "2001:db8:0:1::/64");
}

TEST_F(Addresses, AnAliasReplacesTheAddressOfItsOwnFamily) {
  Add("ns/u", "2001:db8::1");
  for (const char* alias : {"192.0.2.1", "192.0.2.2"}) {
    tracker_.Readdress({.user = "ns/u", .alias = alias}, kNow);
  }
  EXPECT_EQ(Of("ns/u"), "192.0.2.2 2001:db8::1");
}

}  // namespace
}  // namespace edgeroam::handover
