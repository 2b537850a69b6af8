// What a policy is shown, and what it answers. Plain values, joined by dense indices.

#ifndef EDGEROAM_MODEL_SNAPSHOT_H_
#define EDGEROAM_MODEL_SNAPSHOT_H_

#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "model/cost.h"
#include "model/itinerary.h"
#include "model/topology.h"

namespace edgeroam::model {

// An amount of each resource. Whoever builds the snapshot chooses the dimensions and their units,
// and gives every vector in it the same length.
using Resources = std::vector<int64_t>;
inline constexpr int64_t kUnlimited = std::numeric_limits<int64_t>::max() / 2;

// Indices last for one snapshot. An Id stands for the same thing in all of them, and after a
// restart.
using Id = uint64_t;
Id IdOf(std::string_view name);

enum class Mode : uint8_t { kDedicated, kShared, kSplit };
std::string_view ToString(Mode mode);
std::optional<Mode> ModeFromString(std::string_view name);

// In the units of the cost model, for one instance or, of a Split service, one unit of demand.
struct Prices {
  double MigrationIn(const CostModel& costs) const {
    return migration_in.value_or(costs.move(1) / 2);
  }
  double MigrationOut(const CostModel& costs) const {
    return migration_out.value_or(costs.move(1) / 2);
  }

  double operation = 0;        // for each slot here
  double reconfiguration = 0;  // Split: when the site's total grows
  // Split: for demand that comes from or goes to another site.
  std::optional<double> migration_in;
  std::optional<double> migration_out;
};

struct Site {
  Resources capacity;   // what the snapshot's instances may use together
  bool cloud = false;   // a last resort, for when no edge site has room
  bool closed = false;  // takes nothing, and what runs here has to leave
  Id id = 0;
  Prices prices;
};

struct User {
  SiteId site = kNoSite;      // the site that fronts the user's cell
  SiteId previous = kNoSite;  // the same one slot ago, if the user was active then
  double demand = 1;          // multiplies the cost of serving this user
  Id id = 0;
  Itinerary ahead;  // what is left of its route; empty without one, and while it is off it
};

// What instances of one kind have in common.
struct Profile {
  Resources demand;
  std::vector<bool> may_enter;  // by site; an instance that is already there may stay
  int max_hops = std::numeric_limits<int>::max();  // tightens CostModel::max_hops
  double move_slots = 0;                           // how long a move takes to switch over
  double state_megabits = 0;                       // what a move sends
  double stream_megabits = 0;                      // what one unit of demand receives in a slot
  double demand_per_replica = 1;                   // Split; `demand` is then one replica's
};

struct SiteAmount {
  SiteId site = kNoSite;
  double amount = 0;

  bool operator==(const SiteAmount&) const = default;
};

struct Instance {
  int profile = 0;
  SiteId site = kNoSite;  // kNoSite until its first placement
  std::vector<int> users;
  bool held = false;  // stays at `site` whatever that costs
  // It has made room for another since its users last moved, and need not do so again. Otherwise
  // two instances could push each other out of a site for ever.
  bool gave_way = false;
  bool moving = false;  // on its way to `site`
  Id id = 0;

  std::vector<SiteAmount> replicas;  // Split: these stand in for `site`
  std::vector<SiteAmount> backlogs;  // Shared: the requests that wait at each site
  std::vector<double> arrivals;      // Shared: a slot's requests, by position in `users`; or empty
};

// When a policy has to stop improving its plan. By default, never.
class Deadline {
 public:
  Deadline() = default;
  explicit Deadline(std::function<bool()> passed) : passed_(std::move(passed)) {}

  bool Passed() const { return passed_ && passed_(); }

 private:
  std::function<bool()> passed_;
};

struct Snapshot {
  std::shared_ptr<const Topology> topology;
  std::vector<Site> sites;
  std::vector<User> users;
  std::vector<Profile> profiles;
  std::vector<Instance> instances;
  std::vector<LinkLimit> links;
  double spent = 0;  // for Observe: the cost of the moves that began in the slot that has ended
  double route_slack = 0;  // the slots by which a user who keeps to its route may be early or late
  Deadline deadline;
};

enum class Cause : uint8_t {
  kNone,        // it stays, or gets its first placement
  kCloser,      // the move pays for itself
  kTooFar,      // its users are max_hops or more away
  kOverflow,    // it makes room at a full site
  kEvacuation,  // its site is closed
  kPredicted,   // its users are expected to come nearer the target
  kBacklog,     // it goes to serve a queue, or returns from one
};

// A part of one user's requests, and where it goes. A user's weights add up to one, or to less if
// there is no room for the rest.
struct Route {
  int user = 0;
  SiteId site = kNoSite;
  double weight = 0;

  bool operator==(const Route&) const = default;
};

struct Placement {
  SiteId site = kNoSite;  // kNoSite if there is no room anywhere
  Cause cause = Cause::kNone;
  double saving = 0;  // against staying, by the policy's own objective

  std::vector<Route> routes;         // grouped by user; without any, all requests go to `site`
  std::vector<SiteAmount> replicas;  // Split
  std::vector<SiteAmount> offloads;  // Shared: waiting requests to pass to the back-end cloud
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
  bool Overfull(SiteId site) const;
  int64_t Left(SiteId site, size_t resource) const { return left_[(site * resources_) + resource]; }
  // How many more like `instance` the site can take. Negative if it has too many.
  int64_t Spare(const Instance& instance, SiteId site) const;
  // These two ignore kNoSite.
  void Add(const Instance& instance, SiteId site, int64_t copies = 1);
  void Remove(const Instance& instance, SiteId site) { Add(instance, site, -1); }

 private:
  bool Covers(const Instance& instance, SiteId site, int copies) const;

  const Snapshot& snapshot_;
  size_t resources_;
  Resources left_;  // by site and resource
};

}  // namespace edgeroam::model

#endif  // EDGEROAM_MODEL_SNAPSHOT_H_
