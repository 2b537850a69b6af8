#include "gateway/owners.h"

#include <arpa/inet.h>
#include <fmt/core.h>

#include <array>
#include <optional>

#include "base/text.h"

namespace edgeroam::agent {
namespace {

constexpr int kAddressBits = 128;
constexpr int kMappedBits = 96;  // those in front of an IPv4 address

struct Prefix {
  std::array<unsigned char, kAddressBits / 8> bytes{};
  int length = kAddressBits;
};

// An address of either family, with or without a length.
std::optional<Prefix> ParsePrefix(const std::string& text) {
  const size_t slash = text.find('/');
  const std::string address = text.substr(0, slash);
  const bool is_ipv4 = address.find(':') == std::string::npos;
  Prefix prefix;
  if (inet_pton(AF_INET6, (is_ipv4 ? "::ffff:" + address : address).c_str(), prefix.bytes.data()) !=
      1) {
    return std::nullopt;
  }
  if (slash == std::string::npos) return prefix;
  const double length = ParseNumber(text.substr(slash + 1)).value_or(-1);
  const int before = is_ipv4 ? kMappedBits : 0;
  if (length < 0 || before + length > kAddressBits) return std::nullopt;
  prefix.length = before + static_cast<int>(length);
  return prefix;
}

std::string RowOf(Prefix prefix) {
  for (int bit = prefix.length; bit < kAddressBits; ++bit) {
    prefix.bytes.at(bit / 8) &= static_cast<unsigned char>(~(0x80U >> (bit % 8U)));
  }
  std::array<char, INET6_ADDRSTRLEN> text{};
  inet_ntop(AF_INET6, prefix.bytes.data(), text.data(), text.size());
  return fmt::format("{}/{}", text.data(), prefix.length);
}

void AddRow(Tables& tables, const std::string& row, const std::string& owner) {
  if (owner.empty()) return;
  (row.find('/') == std::string::npos ? tables.names : tables.addresses)[row] = owner;
}

}  // namespace

// No prefix of IPv6 covers the addresses of IPv4. And since every look-up finds a row, HAProxy
// never goes on to take an address of 6to4 for the one that is embedded in it.
Owners::Owners() : lengths_{0, kMappedBits} {
  for (const char* row : {"::/0", "::ffff:0.0.0.0/96"}) claims_[row] = {{Rank::kFixed, "nobody"}};
}

void Owners::Set(const std::string& key, const directory::User* user) {
  const std::string id = UserId(key);
  if (const auto before = users_.extract(id)) {
    for (const auto& [row, rank] : before.mapped().rows) {
      touched_.emplace(row, OwnerOf(row));
      claims_[row].erase({rank, id});
      if (claims_[row].empty()) claims_.erase(row);
    }
  }
  if (!user) return;
  const User& added = users_[id] = {.key = key, .rows = RowsOf(key, *user)};
  for (const auto& [row, rank] : added.rows) {
    touched_.emplace(row, OwnerOf(row));
    claims_[row].emplace(rank, id);
  }
}

void Owners::SetAll(const std::map<std::string, directory::User>& users) {
  std::vector<std::string> gone;
  for (const auto& [id, user] : users_) {
    if (!users.contains(user.key)) gone.push_back(user.key);
  }
  for (const std::string& key : gone) Set(key, nullptr);
  for (const auto& [key, user] : users) Set(key, &user);
}

std::pair<Tables, Tables> Owners::TakeChanges() {
  std::pair<Tables, Tables> change;
  for (const auto& [row, before] : std::exchange(touched_, {})) {
    const std::string now = OwnerOf(row);
    if (now == before) continue;
    AddRow(change.first, row, before);
    AddRow(change.second, row, now);
    ++changes_;
  }
  return change;
}

Tables Owners::All() const {
  Tables tables;
  for (const auto& [row, claims] : claims_) AddRow(tables, row, claims.begin()->second);
  return tables;
}

bool Owners::Owns(const std::string& user_id, const std::string& claim) const {
  return HolderOf(claim) == user_id;
}

std::string Owners::UserAt(const std::string& address) const { return KeyOf(HolderOf(address)); }

std::string Owners::KeyOf(const std::string& user_id) const {
  const User* user = Find(users_, user_id);
  return user ? user->key : "";
}

std::map<std::string, Owners::Rank> Owners::RowsOf(const std::string& key,
                                                   const directory::User& user) {
  std::map<std::string, Rank> rows{{NameId(key), Rank::kFixed}};
  const auto add_name = [&](const std::string& name, Rank rank) {
    // One with a slash could pass for another user's namespace/name.
    if (name.find('/') == std::string::npos) rows.emplace(NameId(name), rank);
  };
  const auto add_address = [&](const std::string& text, Rank rank) {
    const std::optional<Prefix> prefix = ParsePrefix(text);
    if (!prefix) return;
    lengths_.insert(prefix->length);
    rows.emplace(RowOf(*prefix), rank);
    add_name(text, rank);
  };
  for (const std::string& address : user.addresses) add_address(address, Rank::kListed);
  for (const auto& [kind, identity] : user.identities) {
    if (kind != "ip") {
      add_name(identity, Rank::kIdentity);
    } else if (user.addresses.empty()) {
      add_address(identity, Rank::kDeclared);
    } else if (const auto own = ParsePrefix(identity); own && rows.contains(RowOf(*own))) {
      add_name(identity, Rank::kDeclared);  // as it is spelt
    }
  }
  return rows;
}

std::string Owners::HolderOf(const std::string& claim) const {
  std::optional<Prefix> address = ParsePrefix(claim);
  if (!address) return OwnerOf(claim);
  for (const int length : lengths_) {
    address->length = length;
    if (std::string owner = OwnerOf(RowOf(*address)); !owner.empty()) return owner;
  }
  return "";
}

std::string Owners::OwnerOf(const std::string& row) const {
  const std::set<Claim>* claims = Find(claims_, row);
  return claims ? claims->begin()->second : "";
}

}  // namespace edgeroam::agent
