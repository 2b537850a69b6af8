#include <gtest/gtest.h>

#include "model/locator.h"
#include "policy/registry.h"
#include "policy/spares.h"
#include "support/snapshots.h"

namespace edgeroam::policy {
namespace {

using model::Itinerary;
using model::kNoSite;
using model::Snapshot;

// A user at site 2, whose instance is at site 0.
Snapshot Traveller(const Itinerary& ahead) {
  Snapshot snapshot = test::Line(std::vector<int64_t>(9, 5));
  test::AddUser(snapshot, 2, 0);
  snapshot.users.front().ahead = ahead;
  return snapshot;
}

model::Placement Decide(Policy& policy, const Snapshot& snapshot) {
  policy.Observe(snapshot);
  return policy.Decide(snapshot).front();
}

TEST(Routes, AdaptiveMovesOnlyWhereTheRestOfTheRouteMakesThatPay) {
  const auto site_for = [](const Itinerary& ahead) {
    return Decide(*MakePolicy("adaptive", {}), Traveller(ahead)).site;
  };
  EXPECT_EQ(site_for({{2, 30}}), 2);
  EXPECT_EQ(site_for({{0, 1}, {0, 30}}), 0);
  EXPECT_EQ(site_for({{kNoSite, 2}}), 0);
  EXPECT_EQ(site_for({{3, 2}, {3, 40}}), 3);
}

TEST(Routes, AMoveThatTakesLongBeginsBeforeTheUserHasLeft) {
  Snapshot snapshot = Traveller({{8, 2}, {8, 40}});
  snapshot.instances.front().site = 2;
  EXPECT_EQ(Decide(*MakePolicy("adaptive", {}), snapshot).site, 2);
  snapshot.profiles.front().move_slots = 2;
  const model::Placement early = Decide(*MakePolicy("adaptive", {}), snapshot);
  EXPECT_EQ(early.site, 8);
  EXPECT_EQ(early.cause, model::Cause::kPredicted);
}

TEST(Routes, ThoseThatNeverComeTrueCountForNothing) {
  const auto misled = MakePolicy("adaptive", {});
  const auto unaided = MakePolicy("adaptive", {});
  const Snapshot liar = Traveller({{0, 1}, {0, 30}});
  EXPECT_EQ(Decide(*misled, liar).site, 0);
  for (int slot = 0; slot < 40; ++slot) {
    Decide(*misled, liar);
    Decide(*unaided, Traveller({}));
  }
  EXPECT_EQ(Decide(*unaided, Traveller({})).site, 2);
  EXPECT_EQ(Decide(*misled, liar).site, 2);
  EXPECT_EQ(misled->Learned().at("routeAccuracy"), 0);
}

TEST(Routes, ASpareWaitsWhereTheUserIsAboutToBe) {
  const auto spares_at_8 = [](const Itinerary& ahead) {
    Snapshot snapshot = Traveller(ahead);
    snapshot.instances.front().site = 2;
    const std::vector pools{SparePool{.most = 1, .instances = {0}}};
    return SparePlanner({})
        .Decide(*MakePolicy("nearest", {}), snapshot, {{.site = 2}}, pools)
        .front()
        .at(8);
  };
  EXPECT_EQ(spares_at_8({{8, 1}}), 1);
  EXPECT_EQ(spares_at_8({{8, 10}}), 0);
}

TEST(Routes, AUserIsOnItsRouteOnlyWithinTheSlack) {
  const Itinerary route{{1, -5}, {2, -0.4}, {3, 0.4}, {4, 5}};
  const auto passed = [&](model::SiteId site, double slack) {
    return StopsPassed(route, site, slack);
  };
  EXPECT_EQ(passed(1, 0.5), 1U);
  EXPECT_EQ(passed(2, 0.5), 2U);
  EXPECT_EQ(passed(3, 0.5), 3U);
  for (const model::SiteId off : {1, 3, 4, 7}) EXPECT_EQ(passed(off, 0.3), route.size());
  EXPECT_EQ(StopsPassed(Itinerary{{1, 5}}, 7, 0.5), 0U);
}

TEST(Locator, NoiseAtABorderMovesNobody) {
  const auto north = [](double meters) {
    return model::Location{.latitude = 48 + (meters / 111'195), .longitude = 180};
  };
  const model::Locator locator({north(0), std::nullopt, north(2000), north(2040)});
  EXPECT_EQ(locator.Follow(kNoSite, north(1010), 0), 2);
  EXPECT_EQ(locator.Follow(0, north(1040), 0), 0);
  EXPECT_EQ(locator.Follow(2, north(960), 0), 2);
  EXPECT_EQ(locator.Follow(0, north(1060), 0), 2);
  EXPECT_EQ(locator.Follow(0, north(1150), 100), 0);
  EXPECT_EQ(locator.Follow(2, north(2035), 100), 3);
  EXPECT_EQ(model::Locator().Nearest(north(0)), kNoSite);
}

}  // namespace
}  // namespace edgeroam::policy
