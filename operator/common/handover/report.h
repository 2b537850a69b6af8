// What a feed's payload says, whatever its format. Values.

#ifndef EDGEROAM_HANDOVER_REPORT_H_
#define EDGEROAM_HANDOVER_REPORT_H_

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "handover/event.h"

namespace edgeroam::handover {

struct Report {
  enum class Kind : uint8_t {
    kArrived,
    kSnapshot,  // where the user was when the server was asked
    kPreparing,
    kCancelled,
    kLeft,
    kSteering,  // a TrafficInfluence request, which says nothing of cells
  };

  // Whether it has anything for the operator, once its user is known.
  bool has_news() const {
    return !cells.empty() || fix || route || !addresses.empty() || kind == Kind::kCancelled;
  }

  Kind kind = Kind::kArrived;
  std::vector<std::string> identities;  // as sent, the most useful first
  std::vector<std::string> cells;       // several only while a handover is not complete
  std::optional<Time> time;
  std::vector<std::string> addresses;  // the device's own, where the report says whose they are
  std::optional<Fix> fix;              // these three are as in Event
  std::optional<Time> since;
  std::optional<Route> route;
};

namespace cause {
inline constexpr std::string_view kMalformed = "Malformed";
inline constexpr std::string_view kUnknownFormat = "UnknownFormat";
inline constexpr std::string_view kNoReports = "NoReports";
inline constexpr std::string_view kNoUser = "NoUser";
inline constexpr std::string_view kNoCell = "NoCell";
inline constexpr std::string_view kWrongSecret = "WrongSecret";
inline constexpr std::string_view kUnreadable = "Unreadable";
inline constexpr std::string_view kTest = "Test";
inline constexpr std::string_view kExpiry = "Expiry";
}  // namespace cause

// Whether the cause is the sender's mistake, rather than a payload that has nothing to say.
inline bool IsError(std::string_view why) {
  return why == cause::kUnreadable || why == cause::kWrongSecret || why == cause::kMalformed ||
         why == cause::kUnknownFormat;
}

struct Notification {
  // Adds what `read` returns, and an omission if that throws InputError or has nothing to say.
  void Add(const std::string& where, const std::function<Report()>& read);
  void Omit(std::string_view cause, std::string message) {
    omissions.push_back({.cause = cause, .message = std::move(message)});
  }

  // A report without a user or a cell is listed, and has an omission too.
  std::vector<Report> reports;
  std::vector<Omission> omissions;  // never empty if `reports` is
  bool subscription_ends = false;
  bool never_notifies = false;  // a reply to subscribing says that no report will follow
  bool looks_decimal = false;   // it has the marks of an AMF that writes decimal ids
};

// What to tell the operator of a report that arrived at `now`.
std::vector<Event> EventsOf(const Report& report, Time now);

}  // namespace edgeroam::handover

#endif  // EDGEROAM_HANDOVER_REPORT_H_
