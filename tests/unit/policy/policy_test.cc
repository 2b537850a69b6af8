#include <random>
#include <utility>

#include "model/deadlock.h"
#include "policy/registry.h"
#include "support/scratch.h"

namespace edgeroam::policy {
namespace {

using model::Cause;
using model::kNoSite;
using model::SiteId;
using model::Snapshot;

// Sites on a line, one hop apart, each with room for `capacities[i]` instances.
Snapshot Line(const std::vector<int64_t>& capacities) {
  Snapshot snapshot{
      .profiles = {{.demand = {1}, .may_enter = std::vector(capacities.size(), true)}}};
  model::SiteMap map;
  for (const int64_t capacity : capacities) {
    map.locations.emplace_back(
        model::Location{.latitude = 0.00899 * static_cast<double>(snapshot.sites.size())});
    snapshot.sites.push_back({.capacity = {capacity}, .closed = capacity == 0});
  }
  snapshot.topology = std::make_shared<const model::Topology>(map, model::HopSize());
  return snapshot;
}

void AddUser(Snapshot& snapshot, SiteId user_at, SiteId instance_at) {
  snapshot.instances.push_back(
      {.site = instance_at, .users = {static_cast<int>(snapshot.users.size())}});
  snapshot.users.push_back({.site = user_at});
}

TEST(Policies, MoveAtTheirOwnDistance) {
  const std::map<std::string, int> first_move = {
      {"nearest", 1}, {"distance-mdp", 1}, {"never", 10}, {"myopic", -1}};
  for (const auto& [name, expected] : first_move) {
    int hops = -1;
    for (SiteId at = 12; at > 0; --at) {
      Snapshot snapshot = Line(std::vector<int64_t>(13, 1));
      AddUser(snapshot, at, 0);
      if (MakePolicy(name, {})->Decide(snapshot).front().site != 0) hops = at;
    }
    EXPECT_EQ(hops, expected) << name;
  }
}

TEST(DistanceMdp, WaitsLongerForRestlessUsers) {
  const auto policy = MakePolicy("distance-mdp", {});
  Snapshot snapshot = Line({1, 1});
  AddUser(snapshot, 1, 0);
  EXPECT_EQ(policy->Decide(snapshot).front().cause, Cause::kCloser);
  snapshot.users.front().previous = 0;
  policy->Observe(snapshot);
  EXPECT_EQ(policy->Decide(snapshot).front().site, 0);
  EXPECT_GT(policy->Learned().at("movesAtHops"), 1);
}

TEST(DistanceMdp, SendsTheCostliestInstanceAwayFromAFullSite) {
  Snapshot snapshot = Line({1, 0, 0, 0, 1});
  AddUser(snapshot, 2, 0);
  AddUser(snapshot, 0, kNoSite);
  const model::Plan plan = MakePolicy("distance-mdp", {})->Decide(snapshot);
  EXPECT_EQ(plan[0].site, 4);
  EXPECT_EQ(plan[0].cause, Cause::kOverflow);
  EXPECT_EQ(plan[1].site, 0);
}

TEST(Registry, NamesWhatIsWrong) {
  EXPECT_THAT([] { MakePolicy("best", {}); }, test::IsRefusedWith("distance-mdp, myopic"));
  EXPECT_THAT([] { MakePolicy("distance-mdp", {}, {{"discount", "1"}}); },
              test::IsRefusedWith("discount must be"));
  EXPECT_THAT([] { MakePolicy("distance-mdp", {}, {{"window", "1.5"}}); },
              test::IsRefusedWith("whole number"));
  EXPECT_THAT([] { MakePolicy("never", {}, {{"discount", "0.5"}}); },
              test::IsRefusedWith("takes none"));
}

// Two resources, mixed sizes, cloud and closed sites, shared and held instances, and often no room.
Snapshot RandomSnapshot(std::mt19937& random) {
  const auto below = [&](size_t limit) { return static_cast<int>(random() % limit); };
  Snapshot snapshot = Line(std::vector<int64_t>(1 + below(14), 1));
  const size_t sites = snapshot.sites.size();
  for (model::Site& site : snapshot.sites) {
    site = {.capacity = {below(5), below(8)}, .cloud = below(6) == 0, .closed = below(8) == 0};
  }
  snapshot.profiles.assign(3, {});
  for (model::Profile& profile : snapshot.profiles) {
    profile.demand = {1, below(4)};
    while (profile.may_enter.size() < sites) profile.may_enter.push_back(below(5) > 0);
  }
  model::Headroom room(snapshot);
  for (int count = below(30); count > 0; --count) {
    model::Instance instance{.profile = below(3), .site = below(sites)};
    if (below(3) == 0 || !room.Fits(instance, instance.site)) instance.site = kNoSite;
    instance.held = instance.site != kNoSite && below(8) == 0;
    room.Add(instance, instance.site);
    for (int users = below(4); users > 0; --users) {
      instance.users.push_back(static_cast<int>(snapshot.users.size()));
      snapshot.users.push_back(
          {.site = below(sites), .previous = below(sites), .demand = 1.0 + below(3)});
    }
    snapshot.instances.push_back(instance);
  }
  return snapshot;
}

void ExpectPromisesKept(const Snapshot& snapshot, const model::Plan& plan) {
  ASSERT_EQ(plan.size(), snapshot.instances.size());
  model::Headroom room(snapshot);
  for (size_t i = 0; i < plan.size(); ++i) room.Add(snapshot.instances[i], plan[i].site);
  for (size_t i = 0; i < plan.size(); ++i) {
    const model::Instance& instance = snapshot.instances[i];
    const SiteId site = plan[i].site;
    if (site == instance.site) continue;
    ASSERT_NE(site, kNoSite);
    EXPECT_FALSE(instance.held);
    EXPECT_FALSE(room.Crowds(instance, site));
    EXPECT_FALSE(snapshot.sites[site].closed);
    EXPECT_TRUE(snapshot.profiles[instance.profile].may_enter[site]);
  }
}

TEST(Policies, KeepThePromisesOfTheInterface) {
  for (const std::string& name : AlgorithmNames()) {
    std::mt19937 random(7);
    const auto policy = MakePolicy(name, {});
    for (int trial = 0; trial < 2000 && !HasFailure(); ++trial) {
      SCOPED_TRACE(name + " " + std::to_string(trial));
      const Snapshot snapshot = RandomSnapshot(random);
      policy->Observe(snapshot);
      ExpectPromisesKept(snapshot, policy->Decide(snapshot));
    }
  }
}

// The operator decides again after every change, so a policy that never settled would move pods for
// ever.
TEST(Policies, SettleWhenNobodyMoves) {
  for (const std::string& name : AlgorithmNames()) {
    std::mt19937 random(8);
    for (int trial = 0; trial < 2000; ++trial) {
      Snapshot snapshot = RandomSnapshot(random);
      const auto policy = MakePolicy(name, {});
      bool moved = true;
      for (int round = 0; round < 30 && moved; ++round) {
        model::Plan plan = policy->Decide(snapshot);
        model::DropDeadlockedMoves(snapshot, plan);
        moved = false;
        for (size_t i = 0; i < plan.size(); ++i) {
          model::Instance& instance = snapshot.instances[i];
          moved |= std::exchange(instance.site, plan[i].site) != plan[i].site;
          instance.gave_way |= plan[i].cause == Cause::kOverflow;
        }
      }
      ASSERT_FALSE(moved) << name << " " << trial;
    }
  }
}

}  // namespace
}  // namespace edgeroam::policy
