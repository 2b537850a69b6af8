// Whose each address and each name is, kept up to date one user at a time. Owners is not
// thread-safe, and SharedOwners is.
//
// It gives the rows of two maps, which both lead to a UserId:
//
//   addresses   PREFIX/LENGTH in IPv6, where IPv4 is ::ffff:A.B.C.D; the longest match counts
//   names       a NameId, of what a trusted client may put in the header
//
// Entries of the directory arrive one by one, so for a moment two users can claim one row. An
// address that the operator lists then goes before one that is only declared.

#ifndef EDGEROAM_AGENT_GATEWAY_OWNERS_H_
#define EDGEROAM_AGENT_GATEWAY_OWNERS_H_

#include <cstdint>
#include <functional>
#include <map>
#include <mutex>
#include <set>
#include <string>
#include <utility>

#include "gateway/tables.h"

namespace edgeroam::agent {

class Owners {
 public:
  Owners();

  // Null for a user that is gone.
  void Set(const std::string& key, const directory::User* user);
  void SetAll(const std::map<std::string, directory::User>& users);

  // The rows that have been touched since the last call, as they were and as they are.
  std::pair<Tables, Tables> TakeChanges();
  Tables All() const;

  // The rows that TakeChanges has given so far. A new one too can take addresses from a user.
  uint64_t changes() const { return changes_; }
  // `claim` is a client's address or a NameId.
  bool Owns(const std::string& user_id, const std::string& claim) const;
  // The namespace/name of the user that has a client's address, or "".
  std::string UserAt(const std::string& address) const;
  // The user's namespace/name, or "" if it is gone.
  std::string KeyOf(const std::string& user_id) const;

 private:
  enum class Rank : uint8_t { kFixed, kListed, kDeclared, kIdentity };
  using Claim = std::pair<Rank, std::string>;  // with the user's id
  struct User {
    std::string key;
    std::map<std::string, Rank> rows;
  };

  std::map<std::string, Rank> RowsOf(const std::string& key, const directory::User& user);
  // The id of whoever has the client's address or the NameId, or "".
  std::string HolderOf(const std::string& claim) const;
  // Empty if the row is nobody's.
  std::string OwnerOf(const std::string& row) const;

  std::map<std::string, User> users_;              // by id
  std::map<std::string, std::set<Claim>> claims_;  // by row
  std::set<int, std::greater<>> lengths_;          // of all the prefixes that there have been
  StringMap touched_;                              // by row, its owner before
  uint64_t changes_ = 0;
};

class SharedOwners {
 public:
  // `use` runs under the lock, and must return nothing that points into the owners.
  auto Use(const auto& use) {
    const std::scoped_lock lock(mutex_);
    return use(owners_);
  }

 private:
  std::mutex mutex_;
  Owners owners_;
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_GATEWAY_OWNERS_H_
