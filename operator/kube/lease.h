// Makes one process the only writer, by a coordination.k8s.io Lease.
//
// Only this process's monotonic clock is trusted: another holder's lease has run out once it has
// been seen unchanged for its whole duration. WriteWindow is thread-safe; call the rest from one
// thread.

#ifndef EDGEROAM_KUBE_LEASE_H_
#define EDGEROAM_KUBE_LEASE_H_

#include <atomic>
#include <cstdint>
#include <string>

#include "kube/client.h"

namespace edgeroam::kube {

class Lease {
 public:
  static constexpr std::chrono::seconds kDuration{15};
  static constexpr std::chrono::seconds kRenewEvery{2};
  // Writing ends this long before another process may take over, for requests still on their way.
  static constexpr std::chrono::seconds kMargin{3};

  Lease(Client& client, std::string ns, std::string name, std::string identity);

  // Takes or renews the lease if that is allowed, and returns whether it did. Never throws.
  bool TryHold();

  // Lets another process take over at once. Call it when nothing here writes any more.
  void Release();

  // For ClientOptions::write_window.
  Duration WriteWindow() const;

 private:
  bool HasLapsed(const Json& lease);

  Client& client_;
  const std::string ns_;
  const std::string name_;
  const std::string identity_;
  std::atomic<Instant> may_write_until_;
  uint64_t seen_version_ = 0;
  Instant seen_since_;
};

}  // namespace edgeroam::kube

#endif  // EDGEROAM_KUBE_LEASE_H_
