// Who is where. This lives in memory, because a handover is not an API write. Thread-safe.

#ifndef EDGEROAM_HANDOVER_TRACKER_H_
#define EDGEROAM_HANDOVER_TRACKER_H_

#include <cstdint>
#include <mutex>
#include <string>
#include <unordered_map>
#include <vector>

#include "handover/event.h"
#include "handover/identities.h"
#include "handover/position.h"

namespace edgeroam::handover {

struct Registration {
  std::string key;  // namespace/name
  std::string uid;
  Time created;
  // An identity keeps the time that the tracker has for it, if it knows this user.
  Declarations identities;
  std::string address;  // which of them is its address, if any
  std::string manual_cell;
  bool admitted = false;  // by a feed, and so not declared by anybody
  Position stored;        // where to start from, if the tracker does not know this user yet
};

enum class Effect : uint8_t {
  kMoved,
  kStayed,
  kWarned,     // a handover is in preparation, or no longer
  kStale,      // older than the user's latest report
  kUnlocated,  // the event has only addresses or a route
  kUnknownUser,
  kFromTheFuture,
};

class Tracker {
 public:
  // A report dated further ahead would make the true ones that follow look stale.
  static constexpr std::chrono::minutes kLargestClockLead{5};
  // A handover in preparation that is not heard of again counts as cancelled after this.
  static constexpr std::chrono::seconds kWarningLasts{30};

  struct Receipt {
    Effect effect;
    std::string key;
    bool was_warned = false;  // a handover was in preparation until this report
  };

  // Both return the other users whose claim to an identity may have changed.
  std::vector<std::string> Register(const Registration& user, Time now);
  std::vector<std::string> Forget(const std::string& key);

  // The key of the event's user. Empty if there is none.
  std::string UserOf(const Event& event) const;
  // A fix must have been turned into a cell.
  Receipt Report(const Event& event, Time now);
  // Takes the event's route, unless a later one is known. Returns the user's key if it did.
  std::optional<std::string> Reroute(const Event& event, Time now);

  // Takes the addresses that the event gives its user. Others in that namespace lose them, unless
  // they were reported later; another namespace keeps what it holds. Returns the users affected.
  std::vector<std::string> Readdress(const Event& event, Time now);
  // Notes a request. Returns the user's previous sign of life; nothing for an unknown user.
  std::optional<Time> Touch(const std::string& key, Time now);
  // Takes what another process knew, as far as that is later. Returns the users affected.
  std::vector<std::string> Adopt(const std::string& key, const std::string& uid,
                                 const Position& position);

  Position Locate(const std::string& key) const;
  Declarations DeclarationsOf(const std::string& key) const;
  // The addresses and prefixes from which requests are this user's now.
  std::vector<std::string> AddressesOf(const std::string& key) const;
  // Whether reports that use the identity go to this user.
  bool Holds(const std::string& key, const std::string& identity) const;
  // Whether another user holds an identity by which this one expects to be found.
  bool HasConflict(const std::string& key) const;

 private:
  struct User {
    // Declared or reported, each with the start of its claim.
    Declarations Addresses() const;

    std::string uid;
    Time created;
    Declarations declared;
    std::string address;  // the declared one
    bool admitted = false;
    Position position;
  };

  const std::string* Find(const Event& event) const;
  // Takes an address from the others in the user's namespace. Returns false if one has a later
  // report of it.
  bool TakeOver(const std::string& key, const std::string& address, Time time,
                std::vector<std::string>& affected);
  // Brings the user's claims up to date, and adds it and its rivals to `affected`.
  void Reclaim(const std::string& key, std::vector<std::string>& affected);

  mutable std::mutex mutex_;
  std::unordered_map<std::string, User> users_;
  Identities identities_;
};

}  // namespace edgeroam::handover

#endif  // EDGEROAM_HANDOVER_TRACKER_H_
