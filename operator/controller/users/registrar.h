// Creates MobileUsers for the unknown users of the feeds that may admit them, and deletes them when
// they are no longer heard of, or somebody has declared the same user. Thread-safe.
//
// Their names are random, since one made from a phone number or an IMSI could be turned back.

#ifndef EDGEROAM_CONTROLLER_USERS_REGISTRAR_H_
#define EDGEROAM_CONTROLLER_USERS_REGISTRAR_H_

#include <functional>
#include <map>
#include <mutex>
#include <optional>
#include <random>
#include <span>
#include <string>
#include <vector>

#include "api/mobile_user.h"
#include "handover/tracker.h"
#include "kube/client.h"
#include "kube/selector.h"
#include "kube/store.h"
#include "kube/work_queue.h"
#include "users/rule.h"

namespace edgeroam::controller {

class Registrar {
 public:
  struct Listener {
    std::function<void(const std::string& key)> due;  // it is time to call Reconcile with this
    // The user exists now, and these are the events that have waited for it.
    std::function<void(std::span<const handover::Event>)> admitted;
  };

  // The key under which Reconcile looks for users to delete. It asks for the next time itself.
  static constexpr const char* kSweep = "*";

  // Subscribes to `users`, which must still be empty. Throws InputError if a rule's users would not
  // match the operator's `selector`.
  Registrar(std::span<const UserRule> rules, const kube::Selector& selector, kube::Client& client,
            kube::Store<api::MobileUser>& users, const handover::Tracker& tracker,
            Listener listener);

  // For an event whose user is unknown. Keeps it until that user is admitted, or says why not.
  std::optional<api::Problem> Admit(const handover::Event& event);

  kube::Result Reconcile(const std::string& key);

 private:
  struct Feed {
    UserRule rule;
    int64_t users = 0;    // that exist, or wait
    std::string refusal;  // the API server's, for a while after it
    Instant refusal_ends;
  };

  struct Applicant {
    Feed* feed = nullptr;
    std::string identity;
    std::vector<handover::Event> events;  // the latest few
  };

  // Null for a user that no rule of this operator's covers.
  Feed* FeedOf(const api::MobileUser& user);
  void Create(const std::string& name);
  std::vector<handover::Event> Withdraw(const std::string& name);
  kube::Result Sweep();
  bool IsSuperseded(const api::MobileUser& user) const;

  kube::Client& client_;
  kube::Store<api::MobileUser>& users_;
  const handover::Tracker& tracker_;
  const Listener listener_;
  std::optional<Time> first_sweep_;  // only Sweep uses it

  std::mutex mutex_;
  std::map<std::string, Feed> feeds_;            // its keys and rules never change
  std::map<std::string, Applicant> applicants_;  // by the name that each is to have
  std::map<std::string, std::string> names_;     // those names, by identity
  std::mt19937_64 random_{std::random_device()()};
};

}  // namespace edgeroam::controller

#endif  // EDGEROAM_CONTROLLER_USERS_REGISTRAR_H_
