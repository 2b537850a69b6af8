// What the launcher serves. Thread-safe.
//
//   GET  /ready, /alive           the kubelet's probes
//   GET  /export[?since=VERSION]  the directory, or its changes
//   GET  /export?final=1[&...]    the same, once the application has stopped
//   GET  /export?backup=1         a whole copy, as after a power cut
//   POST /import                  takes any of those
//   POST /start[?trial=SECONDS]   200 once the application is ready
//   POST /release                 ends the application and the launcher
//
// The status is 409 for an epoch that is over, 410 without a whole copy, and 422 for a failed
// trial.
//
// All but the probes need "Authorization: Bearer TOKEN", and all but those and /release need
// "Edgeroam-Epoch: N". The body of an error is one line for the user.

#ifndef EDGEROAM_LAUNCHER_SUPERVISOR_ROUTES_H_
#define EDGEROAM_LAUNCHER_SUPERVISOR_ROUTES_H_

#include <functional>

#include "supervisor/health.h"
#include "supervisor/transfers.h"

namespace edgeroam::launcher {

class Routes {
 public:
  Routes(const Options& options, Supervisor& supervisor, Health& health, Transfers& transfers)
      : options_(options), supervisor_(supervisor), health_(health), transfers_(transfers) {}

  // A Server::Handler.
  void Serve(Exchange& exchange, const std::function<void()>& trust) const;

 private:
  bool HasToken(const Exchange& exchange) const;
  void ServeAgent(Exchange& exchange) const;
  void Start(Exchange& exchange) const;

  const Options& options_;
  Supervisor& supervisor_;
  Health& health_;
  Transfers& transfers_;
};

}  // namespace edgeroam::launcher

#endif  // EDGEROAM_LAUNCHER_SUPERVISOR_ROUTES_H_
