// What a policy is shown, and what it answers. Plain values, joined by dense indices.

#ifndef EDGEROAM_MODEL_SNAPSHOT_H_
#define EDGEROAM_MODEL_SNAPSHOT_H_

#include <cstdint>
#include <limits>
#include <memory>
#include <string_view>
#include <vector>

#include "model/topology.h"

namespace edgeroam::model {

// An amount of each resource. Whoever builds the snapshot chooses the dimensions and their units,
// and gives every vector in it the same length.
using Resources = std::vector<int64_t>;
inline constexpr int64_t kUnlimited = std::numeric_limits<int64_t>::max() / 2;

struct Site {
  Resources capacity;   // what the snapshot's instances may use together
  bool cloud = false;   // a last resort, for when no edge site has room
  bool closed = false;  // takes nothing, and what runs here has to leave
};

struct User {
  SiteId site = kNoSite;      // the site that fronts the user's cell
  SiteId previous = kNoSite;  // the same one slot ago, if the user was active then
  double demand = 1;          // multiplies the cost of serving this user
};

// What instances of one kind have in common.
struct Profile {
  Resources demand;
  std::vector<bool> may_enter;  // by site; an instance that is already there may stay
  int max_hops = std::numeric_limits<int>::max();  // tightens CostModel::max_hops
};

struct Instance {
  int profile = 0;
  SiteId site = kNoSite;  // kNoSite until its first placement
  std::vector<int> users;
  bool held = false;  // stays at `site` whatever that costs
  // It has made room for another since its users last moved, and need not do so again. Otherwise
  // two instances could push each other out of a site for ever.
  bool gave_way = false;
};

struct Snapshot {
  std::shared_ptr<const Topology> topology;
  std::vector<Site> sites;
  std::vector<User> users;
  std::vector<Profile> profiles;
  std::vector<Instance> instances;
};

enum class Cause : uint8_t {
  kNone,        // it stays, or gets its first placement
  kCloser,      // the move pays for itself
  kTooFar,      // its users are max_hops or more away
  kOverflow,    // it makes room at a full site
  kEvacuation,  // its site is closed
};

struct Placement {
  SiteId site = kNoSite;  // kNoSite if there is no room anywhere
  Cause cause = Cause::kNone;
  double saving = 0;  // against staying, by the policy's own objective
};

// One placement for each instance of the snapshot.
using Plan = std::vector<Placement>;

// The mean distance from `site` to the instance's users, weighted by demand. Zero without users.
double MeanHops(const Snapshot& snapshot, const Instance& instance, SiteId site);

// What is left of each site's capacity as instances are added and removed.
class Headroom {
 public:
  explicit Headroom(const Snapshot& snapshot);

  bool Fits(const Instance& instance, SiteId site) const;
  // Whether the site is over capacity in a resource that `instance` uses.
  bool Crowds(const Instance& instance, SiteId site) const;
  // These two ignore kNoSite.
  void Add(const Instance& instance, SiteId site) { Adjust(instance, site, -1); }
  void Remove(const Instance& instance, SiteId site) { Adjust(instance, site, 1); }

 private:
  bool Covers(const Instance& instance, SiteId site, int copies) const;
  void Adjust(const Instance& instance, SiteId site, int sign);

  const Snapshot& snapshot_;
  std::vector<Resources> left_;
};

}  // namespace edgeroam::model

#endif  // EDGEROAM_MODEL_SNAPSHOT_H_
