#include "base/timestamp.h"

#include <gtest/gtest.h>

namespace edgeroam {
namespace {

using namespace std::chrono_literals;

constexpr Time kMorning{1212220800s};

TEST(Timestamp, ReadsTheUsualSpellings) {
  for (const char* text : {"2008-05-31T08:00:00Z", "2008-05-31 08:00", "2008-05-31T01:00:00-07:00",
                           "2008-05-31T13:30:00.000+0530"}) {
    EXPECT_EQ(ParseTimestamp(text), kMorning) << text;
  }
  EXPECT_EQ(FromUnixTime(1212220800), kMorning);
  EXPECT_EQ(FromUnixTime(1212220800250), kMorning + 250ms);
}

TEST(Timestamp, RefusesWhatIsNoTime) {
  for (const char* text : {"", "2008-02-30T08:00:00Z", "2008-05-31T24:00:00Z", "31/05/2008 08:00",
                           "2008-05-31T08:00:00Zz", "0000-01-01T12:00+20", "9999-12-31T23:00-02"}) {
    EXPECT_EQ(ParseTimestamp(text), std::nullopt) << text;
  }
  EXPECT_EQ(FromUnixTime(-1), std::nullopt);
  EXPECT_EQ(FromUnixTime(1e300), std::nullopt);
}

TEST(Timestamp, RoundTripsToTheMicrosecond) {
  EXPECT_EQ(FormatMicroTimestamp(kMorning + 42us), "2008-05-31T08:00:00.000042Z");
  EXPECT_EQ(ParseTimestamp("2008-05-31T08:00:00.000042999Z"), kMorning + 42us);
}

}  // namespace
}  // namespace edgeroam
