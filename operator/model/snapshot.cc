#include "model/snapshot.h"

namespace edgeroam::model {

double MeanHops(const Snapshot& snapshot, const Instance& instance, SiteId site) {
  if (instance.users.size() == 1) {
    return snapshot.topology->Hops(snapshot.users[instance.users.front()].site, site);
  }
  double hops = 0;
  double demand = 0;
  for (const int index : instance.users) {
    const User& user = snapshot.users[index];
    hops += user.demand * snapshot.topology->Hops(user.site, site);
    demand += user.demand;
  }
  return demand > 0 ? hops / demand : 0;
}

Headroom::Headroom(const Snapshot& snapshot) : snapshot_(snapshot) {
  left_.reserve(snapshot.sites.size());
  for (const Site& site : snapshot.sites) left_.push_back(site.capacity);
}

bool Headroom::Fits(const Instance& instance, SiteId site) const {
  return Covers(instance, site, 1);
}

bool Headroom::Crowds(const Instance& instance, SiteId site) const {
  return !Covers(instance, site, 0);
}

bool Headroom::Covers(const Instance& instance, SiteId site, int copies) const {
  const Resources& demand = snapshot_.profiles[instance.profile].demand;
  for (size_t i = 0; i < demand.size(); ++i) {
    if (demand[i] > 0 && left_[site][i] < copies * demand[i]) return false;
  }
  return true;
}

void Headroom::Adjust(const Instance& instance, SiteId site, int sign) {
  if (site == kNoSite) return;
  const Resources& demand = snapshot_.profiles[instance.profile].demand;
  for (size_t i = 0; i < demand.size(); ++i) left_[site][i] += sign * demand[i];
}

}  // namespace edgeroam::model
