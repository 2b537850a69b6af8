#include "policy/adaptive/route_trust.h"

#include <algorithm>
#include <utility>

namespace edgeroam::policy {
namespace {

// Routes are believed until they fail. Each coarser estimate counts as this many tests.
constexpr float kTrustAtFirst = 1;
constexpr float kPriorTests = 4;
// The tests that are remembered, of all users and of one.
constexpr float kTestsOfAll = 1000;
constexpr float kTestsOfOne = 20;
// A route that is right this seldom says nothing that the habits of users do not.
constexpr float kWorthless = 0.25F;

std::vector<model::Id> Foretell(const model::Snapshot& snapshot, const model::User& user) {
  std::vector<model::Id> sites;
  if (user.ahead.empty() || user.ahead.back().slot < 1 - snapshot.route_slack) return sites;
  sites.push_back(snapshot.sites[user.site].id);
  for (const auto [site, slot] : user.ahead) {
    if (slot > 1 + snapshot.route_slack || site == model::kNoSite) break;
    if (slot <= 1 - snapshot.route_slack) sites.clear();
    sites.push_back(snapshot.sites[site].id);
  }
  return sites;
}

}  // namespace

void RouteTrust::Record::Add(bool hit, float memory) {
  const float keep = 1 - (1 / memory);
  hits = (hits * keep) + (hit ? 1.0F : 0.0F);
  tests = (tests * keep) + 1;
}

float RouteTrust::Record::Rate(float prior, float weight) const {
  return (hits + (weight * prior)) / (tests + weight);
}

void RouteTrust::Observe(const model::Snapshot& snapshot) {
  std::unordered_map<model::Id, Track> before = std::exchange(tracks_, {});
  for (const model::User& user : snapshot.users) {
    auto known = before.extract(user.id);
    if (!known && user.ahead.empty()) continue;
    Track& track = known ? tracks_.insert(std::move(known)).position->second : tracks_[user.id];
    const model::Id site = snapshot.sites[user.site].id;
    const bool hit = std::ranges::count(track.foretold, site) > 0;
    // That a user stays where it is says little for its route.
    if (!track.foretold.empty() && (!hit || site != track.site)) {
      track.record.Add(hit, kTestsOfOne);
      overall_.Add(hit, kTestsOfAll);
    }
    track.site = site;
    track.foretold = Foretell(snapshot, user);
  }
}

float RouteTrust::WeightOf(const model::User& user) const {
  if (user.ahead.empty()) return 0;
  const float overall = overall_.Rate(kTrustAtFirst, kPriorTests);
  const auto track = tracks_.find(user.id);
  const float rate =
      track == tracks_.end() ? overall : track->second.record.Rate(overall, kPriorTests);
  return std::max(0.0F, (rate - kWorthless) / (1 - kWorthless));
}

std::optional<double> RouteTrust::Accuracy() const {
  return overall_.tests > 0 ? std::optional<double>(overall_.hits / overall_.tests) : std::nullopt;
}

}  // namespace edgeroam::policy
