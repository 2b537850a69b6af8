#include "gateway/open_calls.h"

#include <gtest/gtest.h>

#include <vector>

namespace edgeroam::agent {
namespace {

bool IsStreamAfter(Duration wait, const Call& call) {
  OpenCalls calls;
  const std::vector<Call> open{call};
  calls.AreAllStreams(open, Instant());
  return calls.AreAllStreams(open, Instant(wait));
}

TEST(OpenCalls, ACallThatCouldBeUnaryIsWaitedFor) {
  const Duration hour = std::chrono::hours(1);
  EXPECT_FALSE(IsStreamAfter(hour, {.old = true})) << "it has no answer yet";
  EXPECT_FALSE(IsStreamAfter(hour, {.old = true, .answering = true, .head_alone = true}));
  EXPECT_FALSE(IsStreamAfter(hour, {.old = true, .answering = true, .backed_up = true}));
  EXPECT_FALSE(IsStreamAfter(OpenCalls::kPatience / 2, {.old = true, .answering = true}));
}

TEST(OpenCalls, AStreamIsNot) {
  EXPECT_TRUE(IsStreamAfter({}, {.old = true, .request_open = true, .answering = true}));
  EXPECT_TRUE(IsStreamAfter(OpenCalls::kPatience, {.old = true, .answering = true}));
}

}  // namespace
}  // namespace edgeroam::agent
