#include "uplink/spool.h"

#include "support/scratch.h"

namespace edgeroam::agent {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::IsEmpty;

class SpoolTest : public testing::Test {
 protected:
  Spool Open() const {
    return {scratch_.Path("spool"), 100, [](const std::vector<std::string>& names) {
              std::vector<bool> known;
              known.reserve(names.size());
              for (const std::string& name : names) known.push_back(name.starts_with("known"));
              return known;
            }};
  }

  static size_t Add(Spool& spool, const std::string& user, const std::string& cell,
                    Duration at = 1s) {
    return spool.Add(std::array{handover::Event{.user = user, .cell = cell, .time = Time(at)}});
  }

  static std::vector<std::string> Unsent(const Spool& spool) {
    std::vector<std::string> positions;
    for (const Spool::Item& item : spool.Unsent(1000)) {
      positions.push_back(item.event.user + "@" + item.event.cell);
    }
    return positions;
  }

  test::Scratch scratch_;
};

TEST_F(SpoolTest, ARouteOutlastsThePositionThatItCameWithAndARestart) {
  const handover::Route route{{.time = Time(9s), .cell = "z"}};
  {
    Spool spool = Open();
    spool.Add(
        std::array{handover::Event{.user = "u", .cell = "a", .time = Time(1s), .route = route}});
    Add(spool, "u", "b", 2s);
  }
  const Spool spool = Open();
  EXPECT_THAT(Unsent(spool), ElementsAre("u@", "u@b"));
  EXPECT_EQ(spool.Unsent(1).at(0).event.route, route);
}

TEST_F(SpoolTest, NeitherAnAddressNorAPositionDisplacesTheOther) {
  Spool spool = Open();
  const std::vector<std::string> address{"192.0.2.1"};
  Add(spool, "u", "a", 1s);
  spool.Add(std::to_array<handover::Event>(
      {{.user = "u", .time = Time(2s), .addresses = address},
       {.user = "v", .cell = "a", .time = Time(1s), .addresses = address},
       {.user = "v", .cell = "b", .time = Time(2s)},
       {.user = "w", .cell = "b", .time = Time(2s)},
       {.user = "w", .cell = "a", .time = Time(1s), .addresses = address}}));
  EXPECT_THAT(Unsent(spool), ElementsAre("u@a", "u@", "v@", "v@b", "w@b", "w@"));
  EXPECT_EQ(Unsent(Open()), Unsent(spool));
  for (const Spool::Item& item : spool.Unsent(1000)) {
    EXPECT_EQ(item.event.addresses == address, item.event.cell.empty());
    spool.MarkSent(item, {});
  }
  EXPECT_THAT(Unsent(spool), IsEmpty());
}

// As stored on nodes. Every later version must read this whole.
TEST_F(SpoolTest, ReadsVersionOneEvenWithItsLastLineTorn) {
  scratch_.Write("spool", R"({"edgeroamSpool":1}
{"cell":"a","time":"2026-01-01T12:00:00.000000Z","user":"u"}
{"alias":"w","cell":"b","time":"2026-01-01T12:00:01.000000Z","user":"v"}
{"cell":"c","time":"2026-01-01T12:00:02.000000Z","user":"u"}
{"cell":"d","ti)");
  Spool spool = Open();
  EXPECT_EQ(spool.Unsent(1).at(0).event.alias, "w");
  Add(spool, "x", "e");
  EXPECT_THAT(Unsent(Open()), ElementsAre("v@b", "u@c", "x@e"));
}

TEST_F(SpoolTest, LeavesALaterVersionAlone) {
  const std::string path = scratch_.Write("spool", "{\"edgeroamSpool\":2}\n");
  EXPECT_THAT([&] { Open(); }, test::IsRefusedWith("spool:1"));
  EXPECT_EQ(ReadFile(path), "{\"edgeroamSpool\":2}\n");
}

TEST_F(SpoolTest, KeepsTheLatestPositionUntilItIsSentAndAWhileLonger) {
  Spool spool = Open();
  Add(spool, "u", "a", 2s);
  const Spool::Item in_flight = spool.Unsent(1).at(0);
  Add(spool, "u", "b", 3s);
  Add(spool, "u", "late", 1s);
  spool.MarkSent(in_flight, Instant());
  EXPECT_THAT(Unsent(spool), ElementsAre("u@b"));

  spool.MarkSent(spool.Unsent(1).at(0), Instant());
  EXPECT_THAT(Unsent(spool), IsEmpty());
  spool.MarkAllUnsent();
  spool.Expire(Instant(1h));
  EXPECT_THAT(Unsent(spool), ElementsAre("u@b"));

  spool.MarkSent(spool.Unsent(1).at(0), Instant(1h));
  spool.Expire(Instant(2h));
  EXPECT_THAT(Unsent(Open()), IsEmpty());
}

TEST_F(SpoolTest, AFloodOfUnknownUsersIsBoundedAndDisplacesNoKnownUser) {
  Spool spool = Open();
  Add(spool, "known", "a");
  size_t dropped = 0;
  for (int i = 0; i < 5000; ++i) dropped += Add(spool, std::to_string(i), "a");
  EXPECT_LE(spool.unsent(), 100U);
  EXPECT_EQ(dropped + spool.unsent(), 5001U);
  EXPECT_LT(std::filesystem::file_size(scratch_.Path("spool")), 100'000U);
  EXPECT_THAT(Unsent(Open()), testing::Contains("known@a"));
}

}  // namespace
}  // namespace edgeroam::agent
