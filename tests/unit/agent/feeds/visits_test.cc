#include "feeds/radius/visits.h"

#include <gtest/gtest.h>

namespace edgeroam::agent {
namespace {

using namespace std::chrono_literals;
using enum handover::Accounting::Status;

constexpr Time kNoon{1'800'000'000s};

// The parameter is how far the access points' clocks are out.
class VisitsTest : public testing::TestWithParam<std::chrono::hours> {
 protected:
  struct Packet {
    handover::Accounting::Status status;
    std::string point;
    std::string session;
    std::optional<int> sent;
    std::optional<int> session_time;
    int delay = 0;
  };

  // Returns where the device is said to be, or "-". Each packet arrives a second after the last.
  std::string Send(const Packet& given) {
    now_ += 1s;
    handover::Accounting packet{.status = given.status,
                                .calling_station = "02-00-00-00-02-00",
                                .called_station = given.point,
                                .session = given.session,
                                .delay = std::chrono::seconds(given.delay)};
    if (given.sent) packet.timestamp = kNoon + GetParam() + std::chrono::seconds(*given.sent);
    if (given.session_time) packet.session_time = std::chrono::seconds(*given.session_time);
    report_ = packet.ToReport({});
    if (!visits_.Place(packet, report_, now_)) return "-";
    EXPECT_GE(report_.since, std::exchange(since_, report_.since))
        << "the operator would take it for stale";
    EXPECT_LE(report_.time, now_);
    return report_.cells.at(0);
  }

  Visits visits_;
  Time now_ = kNoon + 100s;
  handover::Report report_;
  std::optional<Time> since_;
};

TEST_P(VisitsTest, NeitherALateStartNorARepeatedOnePutsTheDeviceBack) {
  EXPECT_EQ(Send({kStart, "b", "2", 20}), "b");
  EXPECT_EQ(Send({kStart, "a", "1", 10}), "-");
  EXPECT_EQ(Send({kStart, "c", "3", 20}), "c");
  EXPECT_EQ(Send({kStart, "b", "2", 20}), "-");
  EXPECT_EQ(Send({kStart, "c", "3", 20}), "c");
  EXPECT_EQ(Send({kStart, "a", "4", 30}), "a");
}

TEST_P(VisitsTest, UpdatesFromTheAccessPointThatWasLeftCountForNothing) {
  for (const bool ids : {true, false}) {
    visits_ = {};
    since_.reset();
    EXPECT_EQ(Send({kStart, "a", ids ? "1" : "", 10}), "a");
    EXPECT_EQ(Send({kStart, "b", ids ? "2" : "", 20}), "b");
    EXPECT_EQ(Send({kInterim, "a", ids ? "1" : "", 70}), "-");
    EXPECT_EQ(Send({kInterim, "b", ids ? "2" : "", 80}), "b");
    EXPECT_EQ(Send({kStart, "a", ids ? "1" : "", 90}), "a");
  }
}

TEST_P(VisitsTest, AnUpdateWhoseStartWasNeverHeardIsDatedByItsSession) {
  EXPECT_EQ(Send({kInterim, "a", "1", 70, 60}), "a");
  EXPECT_EQ(Send({kInterim, "b", "2", 71, 50}), "b");
  EXPECT_EQ(Send({kInterim, "c", "3", 72, 70}), "-");
  EXPECT_EQ(Send({kInterim, "a", "1", 73, 63}), "-");
}

TEST_P(VisitsTest, AControllerMayMarkARoamByAnUpdate) {
  EXPECT_EQ(Send({kStart, "a", "1", 10}), "a");
  EXPECT_EQ(Send({kInterim, "b", "1", 20, 10}), "b");
  EXPECT_EQ(Send({kInterim, "a", "1", 15, 5}), "-");
  EXPECT_EQ(Send({kInterim, "a", "1", 30, 20}), "a");
  EXPECT_EQ(Send({kInterim, "b", "1", 20, 10}), "-");
}

TEST_P(VisitsTest, NothingOfASessionCountsAfterItsStop) {
  EXPECT_EQ(Send({kStart, "a", "1", 10}), "a");
  EXPECT_EQ(Send({kStop, "b", "2", 30, 10}), "-");
  EXPECT_EQ(Send({kStart, "b", "2", 20}), "-");
  EXPECT_EQ(Send({kStop, "a", "1", 40}), "-");
  EXPECT_EQ(Send({kInterim, "a", "1", 41}), "-");
}

TEST_P(VisitsTest, WithoutTimestampsTheDelayTells) {
  EXPECT_EQ(Send({kStart, "a", "1"}), "a");
  EXPECT_EQ(Send({kStart, "b", "2"}), "b");
  EXPECT_EQ(Send({kStart, "a", "1"}), "-");
  EXPECT_EQ(Send({.status = kStart, .point = "c", .session = "3", .delay = 30}), "-");
}

INSTANTIATE_TEST_SUITE_P(, VisitsTest, testing::Values(0h, -24h * 6000, 3h),
                         [](const auto& test) { return std::to_string(test.index); });

}  // namespace
}  // namespace edgeroam::agent
