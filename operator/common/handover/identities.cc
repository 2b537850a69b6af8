#include "handover/identities.h"

#include <algorithm>

#include "handover/identity.h"

namespace edgeroam::handover {
namespace {

std::string_view NamespaceOf(std::string_view key) { return key.substr(0, key.find('/')); }

}  // namespace

void Identities::ForEachClaim(const std::string& identity, auto visit) const {
  const std::optional<Ipv6Prefix> prefix =
      ipv6_.empty() ? std::nullopt : Ipv6Prefix::Parse(Bare(identity));
  if (!prefix) {
    // Most reports spell it as it is stored.
    auto found = claims_.find(identity);
    if (found == claims_.end()) found = claims_.find(Bare(identity));
    if (found != claims_.end()) std::ranges::for_each(found->second, visit);
    return;
  }
  for (const int length : lengths_) {
    const auto wider =
        length < prefix->length ? ipv6_.find(prefix->ShortenedTo(length)) : ipv6_.end();
    if (wider != ipv6_.end()) std::ranges::for_each(claims_.at(wider->second), visit);
  }
  for (auto part = ipv6_.lower_bound(*prefix); part != ipv6_.end() && prefix->Contains(part->first);
       ++part) {
    std::ranges::for_each(claims_.at(part->second), visit);
  }
}

std::vector<std::string> Identities::Set(const std::string& key, Time created,
                                         const Declarations& declared, bool admitted) {
  std::vector<std::string> rivals = Erase(key);
  const auto add = [&](const std::string& identity, Claim claim) {
    if (admitted && claim.kind != Claim::kKey) claim.kind = Claim::kAdmitted;
    ForEachClaim(identity, [&](const Claim& rival) { rivals.push_back(rival.key); });
    claims_[identity].insert(claim);
    if (const auto prefix = Ipv6Prefix::Parse(identity)) {
      ipv6_.emplace(*prefix, identity);
      lengths_.insert(prefix->length);
    }
    by_user_[key].emplace_back(identity, claim);
  };
  add(key, {.since = Time::min(), .kind = Claim::kKey, .key = key});
  add(Bare(key.substr(key.find('/') + 1)), {.since = created, .kind = Claim::kName, .key = key});
  for (const auto& [identity, since] : declared) {
    add(Bare(identity), {.since = since, .kind = Claim::kDeclared, .key = key});
  }
  return rivals;
}

std::vector<std::string> Identities::Erase(const std::string& key) {
  std::vector<std::string> rivals;
  const auto user = by_user_.extract(key);
  if (!user) return rivals;
  for (const auto& [identity, claim] : user.mapped()) {
    std::set<Claim>& claims = claims_[identity];
    claims.erase(claim);
    ForEachClaim(identity, [&](const Claim& rival) { rivals.push_back(rival.key); });
    if (!claims.empty()) continue;
    claims_.erase(identity);
    if (const auto prefix = Ipv6Prefix::Parse(identity)) ipv6_.erase(*prefix);
  }
  return rivals;
}

const std::string* Identities::HolderOf(const std::string& identity) const {
  const Claim* best = nullptr;
  int claims = 0;
  ForEachClaim(identity, [&](const Claim& claim) {
    ++claims;
    if (!best || claim < *best) best = &claim;
  });
  if (claims > 1) {
    ForEachClaim(identity, [&](const Claim& claim) {
      if (NamespaceOf(claim.key) == NamespaceOf(best->key) &&
          std::pair(claim.kind, claim.rank()) < std::pair(best->kind, best->rank())) {
        best = &claim;
      }
    });
  }
  return best ? &best->key : nullptr;
}

std::vector<std::string> Identities::ClaimantsOf(const std::string& identity) const {
  std::vector<std::string> keys;
  ForEachClaim(identity, [&](const Claim& claim) { keys.push_back(claim.key); });
  return keys;
}

bool Identities::HasConflict(const std::string& key) const {
  const auto user = by_user_.find(key);
  if (user == by_user_.end()) return false;
  // The bare name matters only to a user who has declared nothing else.
  const Claim::Kind relied_on = user->second.back().second.kind;
  return std::ranges::any_of(user->second, [&](const auto& entry) {
    return entry.second.kind == relied_on && *HolderOf(entry.first) != key;
  });
}

}  // namespace edgeroam::handover
