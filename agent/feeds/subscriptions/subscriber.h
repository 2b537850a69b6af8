// Keeps one server's subscriptions as they should be: created, renewed, made again when the server
// has lost them, and deleted when they are no longer wanted.
//
// A server that has restarted gives out the same ids again. So none is written to or deleted before
// the server has been asked whose it is now.

#ifndef EDGEROAM_AGENT_FEEDS_SUBSCRIPTIONS_SUBSCRIBER_H_
#define EDGEROAM_AGENT_FEEDS_SUBSCRIPTIONS_SUBSCRIBER_H_

#include <atomic>
#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "feeds/source.h"
#include "feeds/subscriptions/api.h"

namespace edgeroam::agent {

class Subscriber final : public FeedSource {
 public:
  // `name` is its own among the agent's subscribers, in metrics and on disk.
  Subscriber(SourceContext context, std::string name, std::unique_ptr<SubscriptionApi> api,
             std::unique_ptr<Authorizer> authorizer);

  // Deletes the subscriptions on its way out.
  void Run(const std::stop_token& stop) override;
  void OnSubscriptionEnds() override { renew_soon_ = true; }
  std::string UserOfSubscription(const std::string& address) const override;

  // One round of Run: makes the calls that are due.
  void Step(const std::stop_token& stop);

 private:
  struct Held {
    std::string address() const { return home + "/" + id; }

    Subscription subscription;
    std::string home;  // the collection that has it, after any redirection
    std::string id;    // empty unless the server has it, and has said where
    bool accepted = false;
    bool polled = false;  // the server answers with reports, and sends none later
    Instant due;
    int failures = 0;
    std::string failure;
  };
  using Entry = std::pair<const std::string, Held>;  // by subject

  void Reconcile(const Wanted& wanted, const std::stop_token& stop);
  void Report(const Wanted& wanted);
  // These throw std::runtime_error.
  void ReconcileOne(Entry& entry, const Subscription* wanted, const std::stop_token& stop);
  void Create(Entry& entry, const std::stop_token& stop);
  bool Renew(Held& held, const Subscription& wanted, const Json& there,
             const std::stop_token& stop);
  Json Read(const Held& held, const std::stop_token& stop);
  void Delete(const std::string& address, const std::stop_token& stop);
  std::vector<std::string> EarlierCopies(const Held& held, const std::stop_token& stop);
  bool TakeReports(Entry& entry, const Json& outline, const std::string& body,
                   const std::stop_token& stop);

  void Schedule(Held& held, const Json& reply);
  void Claim(Entry& entry, std::string id);
  void Disown(Held& held);

  // The ids are kept on disk, so that a restarted agent does not subscribe twice.
  void Load();
  void Store();

  const SourceContext context_;
  const std::string name_;
  const std::string path_;
  const std::unique_ptr<SubscriptionApi> api_;
  FeedClient client_;
  std::map<std::string, Held> held_;
  bool took_over_ = false;
  bool never_notifies_ = false;
  size_t unfollowed_ = 0;
  size_t stored_ = 0;  // a hash of the file
  std::atomic<bool> renew_soon_ = false;

  mutable std::mutex mutex_;
  std::map<std::string, std::string> subjects_;  // by id
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_FEEDS_SUBSCRIPTIONS_SUBSCRIBER_H_
