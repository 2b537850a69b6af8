// Which user each of the network's identities stands for. Not thread-safe.
//
// An identity belongs to the namespace that has claimed it for longest, in any spelling, so that no
// tenant can take one from another. Within that, a declared claim goes before a user's mere name.
// Claims to IPv6 prefixes that overlap are claims to one identity. A user that a feed has admitted
// holds only what no other user claims.

#ifndef EDGEROAM_HANDOVER_IDENTITIES_H_
#define EDGEROAM_HANDOVER_IDENTITIES_H_

#include <cstdint>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <tuple>
#include <unordered_map>
#include <vector>

#include "base/clock.h"
#include "handover/identity.h"

namespace edgeroam::handover {

// A user's declared identities, and since when it has declared each.
using Declarations = std::map<std::string, Time>;

class Identities {
 public:
  // `key` is namespace/name. Both return the other users whose claims may be affected.
  std::vector<std::string> Set(const std::string& key, Time created, const Declarations& declared,
                               bool admitted = false);
  std::vector<std::string> Erase(const std::string& key);

  // The user's key, or null.
  const std::string* HolderOf(const std::string& identity) const;
  // The users that claim it, or a part of it.
  std::vector<std::string> ClaimantsOf(const std::string& identity) const;
  // Whether another user holds an identity by which this one expects to be found.
  bool HasConflict(const std::string& key) const;

 private:
  struct Claim {
    enum Kind : uint8_t { kKey, kDeclared, kName, kAdmitted };
    Time since;
    Kind kind;
    std::string key;

    auto rank() const { return std::tuple(kind == kAdmitted, since, kind, std::string_view(key)); }
    bool operator<(const Claim& other) const { return rank() < other.rank(); }
  };

  // Calls `visit` with each claim to the identity.
  void ForEachClaim(const std::string& identity, auto visit) const;

  std::map<Ipv6Prefix, std::string> ipv6_;  // the identities in claims_ that are such
  std::set<int> lengths_;                   // that any of those has had
  std::unordered_map<std::string, std::set<Claim>> claims_;  // by identity
  std::unordered_map<std::string, std::vector<std::pair<std::string, Claim>>> by_user_;
};

}  // namespace edgeroam::handover

#endif  // EDGEROAM_HANDOVER_IDENTITIES_H_
