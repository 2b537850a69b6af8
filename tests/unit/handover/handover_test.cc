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

TEST(Tracker, GivesAnIdentityToItsOldestDeclaredClaimant) {
  Tracker tracker;
  tracker.Register({.key = "a/bus", .uid = "1", .created = kNow - 2h}, kNow);
  tracker.Register({.key = "b/young", .uid = "2", .created = kNow, .identities = {"bus", "a/bus"}},
                   kNow);
  tracker.Register({.key = "c/old", .uid = "3", .created = kNow - 1h, .identities = {"bus"}}, kNow);
  EXPECT_EQ(tracker.Report({.user = "bus", .cell = "c"}, kNow).key, "c/old");
  EXPECT_EQ(tracker.Report({.user = "a/bus", .cell = "c"}, kNow).key, "a/bus");
  EXPECT_TRUE(tracker.HasConflict("b/young"));
  EXPECT_FALSE(tracker.HasConflict("c/old"));
  EXPECT_THAT(tracker.Forget("c/old"), testing::Contains("b/young"));
  EXPECT_EQ(tracker.Report({.user = "bus", .cell = "c"}, kNow).key, "b/young");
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

}  // namespace
}  // namespace edgeroam::handover
