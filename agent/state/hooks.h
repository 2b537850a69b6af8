// Calls to the hooks of one of this node's pods, which are the application's own or its launcher's.
// A value. The calls throw std::runtime_error, with a message for the service's owner.

#ifndef EDGEROAM_AGENT_STATE_HOOKS_H_
#define EDGEROAM_AGENT_STATE_HOOKS_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>

#include "kube/http.h"
#include "node/node_state.h"
#include "state/codec.h"

namespace edgeroam::agent {

class Hooks {
 public:
  enum class Copy : uint8_t {
    kFirst,
    kFinal,  // a launcher stops the application for it
    kBackup,
  };

  struct Export {
    std::unique_ptr<kube::HttpClient> client;
    std::unique_ptr<kube::Download> download;
  };

  // For the instance's present epoch. Empty until the agent knows all that a call needs.
  static std::optional<Hooks> Of(const NodeState& state, const std::string& instance_key,
                                 const std::string& pod);

  const directory::Service& service() const { return service_; }

  // Returns once the body begins. `since` is a version, or empty.
  Export Open(Copy copy, const std::string& since, const std::stop_token& stop) const;
  // `versions` are the headers that came with the export. The body's last chunk is sent only once
  // the frame's checksum has matched.
  void Import(Decompressor& frame, const StringMap& versions, const std::stop_token& stop) const;
  // For a launcher. Returns when the application is ready or, with the reason, when it is stopped
  // for good: it has failed its trial, or the pod has no whole copy.
  std::optional<std::string> Start(bool on_trial, const std::stop_token& stop) const;
  // Whatever the answer is, it counts.
  void Release(const std::stop_token& stop) const;

 private:
  // It can reach that pod and nothing else: it uses no proxy, and follows no redirect.
  kube::Endpoint Endpoint() const;
  kube::Request Request(std::string method, std::string path, const std::stop_token& stop) const;
  [[noreturn]] void Refuse(std::string_view hook, const kube::Response& answer) const;

  directory::Service service_;
  std::string address_;
  std::string token_;
  int64_t epoch_ = 0;
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_STATE_HOOKS_H_
