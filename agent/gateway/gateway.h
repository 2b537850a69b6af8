// Keeps the HAProxy beside this agent in step with the cache. Either can restart without the other.
// It keeps the owners and the path of datagrams in step too, also while HAProxy is away.
// Thread-safe.

#ifndef EDGEROAM_AGENT_GATEWAY_GATEWAY_H_
#define EDGEROAM_AGENT_GATEWAY_GATEWAY_H_

#include <atomic>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <stop_token>
#include <string>

#include "gateway/certificates.h"
#include "gateway/datagram_path.h"
#include "gateway/haproxy.h"
#include "gateway/open_calls.h"
#include "gateway/owners.h"
#include "gateway/user_certificates.h"
#include "node/metrics.h"
#include "node/node_cache.h"
#include "uplink/operator_client.h"

namespace edgeroam::agent {

class Gateway {
 public:
  // `pods_known` says whether the cache has had its first list of local pods.
  Gateway(Clock& clock, NodeCache& cache, Metrics& metrics, SharedOwners& owners,
          DatagramPath& datagrams, std::string socket_path, std::string peer_directory,
          std::function<bool()> pods_known)
      : clock_(clock),
        cache_(cache),
        metrics_(metrics),
        owners_(owners),
        datagrams_(datagrams),
        socket_path_(std::move(socket_path)),
        peer_directory_(std::move(peer_directory)),
        pods_known_(std::move(pods_known)) {}

  void Run(const std::stop_token& stop);
  bool ready() const { return ready_; }

  // These two are for an instance that is fenced in the cache, or that another agent serves. They
  // throw std::runtime_error if HAProxy cannot confirm what they say, or that state ends first.
  //
  // Returns true once no request is with the instance's pod and none can get there, and has then
  // closed its streams. Returns false, and has closed nothing, if that takes longer than `timeout`.
  bool Drain(const std::string& instance_key, Duration timeout);
  // Closes its requests too.
  void Cut(const std::string& instance_key);

  // A name for each request that is with the instance's pod. Throws std::runtime_error.
  std::set<std::string> Requests(const std::string& instance_key);

  // Calls `read` with the owners that HAProxy has been given, unless it is too early for that.
  void ReadOwners(const std::function<void(const Owners&)>& read);

  // Until `stop`, reports arrivals and backlogs while any service is under backpressure.
  void ReportLoads(OperatorClient& client, const std::stop_token& stop);

 private:
  // The body of that report; empty if there is nothing to say. Throws std::runtime_error.
  std::string TakeLoads();
  // Runs `work` under the lock, with HAProxy up to date. Returns false if it is too early for that.
  bool Use(const std::function<void(Haproxy&)>& work);
  // Takes the cache's changes, as far as that needs no HAProxy.
  void Follow();
  void RenewCertificates();
  // Makes one change to the services' certificates. Returns false if none was left.
  bool RenewUserCertificates();
  bool Sync();
  std::map<std::string, Tables> Compile();
  // One look for Drain, or with `force` for Cut.
  bool CloseIfDrained(const std::string& instance_key, bool force);
  // Whether all that the instance's local pods have are streams of HTTP/2.
  bool HasOnlyStreams(const std::string& instance_key, const Tables& tables);
  // The requests that the instance's local pods have.
  int Busy(const std::string& instance_key, const std::map<std::string, int>& sessions) const;

  Clock& clock_;
  NodeCache& cache_;
  Metrics& metrics_;
  SharedOwners& owners_;
  DatagramPath& datagrams_;
  const std::string socket_path_;
  const std::string peer_directory_;
  const std::function<bool()> pods_known_;
  std::atomic<bool> ready_ = false;

  std::mutex mutex_;
  std::unique_ptr<Haproxy> haproxy_;
  std::unique_ptr<Certificates> certificates_;
  Instant next_renewal_;
  std::unique_ptr<UserCertificates> user_certificates_;
  bool user_certificates_changed_ = true;
  std::map<std::string, OpenCalls> open_calls_;  // by instance, while it is drained
  Changes pending_;                              // taken from the cache, and not yet compiled
  std::optional<Tables> found_;                  // what HAProxy had, until that has been replaced
  std::map<std::string, Tables> applied_;        // by the name of an instance or a service
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_GATEWAY_GATEWAY_H_
