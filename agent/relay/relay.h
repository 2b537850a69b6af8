// Carries users' UDP datagrams to their instances and back, which HAProxy cannot. Thread-safe.
//
// As with requests, a pod is reached only through the agent of its own node, which has a socket
// towards it for each flow. Answers leave by the agent that the flow last came in at.

#ifndef EDGEROAM_AGENT_RELAY_RELAY_H_
#define EDGEROAM_AGENT_RELAY_RELAY_H_

#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <stop_token>
#include <string>
#include <variant>
#include <vector>

#include "gateway/activity.h"
#include "gateway/datagram_path.h"
#include "gateway/owners.h"
#include "node/metrics.h"
#include "node/node_cache.h"
#include "relay/flow_table.h"
#include "relay/held_datagrams.h"
#include "relay/routing.h"
#include "relay/seal.h"

namespace edgeroam::agent {

class Relay : public DatagramPath {
 public:
  struct Options {
    std::string address;     // this agent's
    std::vector<int> ports;  // those that users send to; with none, the relay does nothing
    std::string token_file;
  };

  // Throws std::system_error or InputError.
  Relay(const Clock& clock, const NodeCache& cache, Metrics& metrics, SharedOwners& owners,
        Activity& activity, const Options& options);

  // Returns when `stop` is requested.
  void Run(const std::stop_token& stop);

  void Refresh() override;
  bool IsQuiet(const std::string& instance_key) override;
  void Mute(const std::string& instance_key) override;
  Instant LastEntry() override;

 private:
  // A flow's socket towards a pod on this node.
  struct Link {
    Link(const UdpAddress& its_pod, Datagram first, std::map<int, Link*>& its_index);
    Link(const Link&) = delete;
    Link& operator=(const Link&) = delete;
    ~Link() { index.erase(socket.descriptor()); }

    const UdpAddress pod;
    const UdpSocket socket;
    Datagram answer;  // all of one but its payload
    std::map<int, Link*>& index;
  };
  // A pod that a flow has left may still answer what it was sent.
  struct Links {
    std::unique_ptr<Link> present;
    std::unique_ptr<Link> former;
  };
  // Of the instances that have links.
  struct Delivery {
    Instant latest;
    bool muted = false;
  };

  void Watch(int descriptor) const;
  void Wake() const;
  // Takes one datagram from the socket. Returns false if it had none.
  bool ReceiveFrom(int descriptor);
  void FromUser(uint16_t port, const UdpSocket::Received& received);
  void FromPeer(std::string_view sealed);
  void FromPod(const Link& link, std::string_view payload);

  // Sends it on, or else holds it.
  void Forward(const Datagram& datagram);
  // Returns false if it has to wait.
  bool TryToForward(Datagram datagram);
  void ToPod(const Datagram& datagram, const UdpAddress& pod);
  void ToPeer(const Datagram& datagram, const UdpAddress& agent);
  void ToUser(const Datagram& answer);

  void Housekeep();

  const Clock& clock_;
  const NodeCache& cache_;
  Metrics& metrics_;
  SharedOwners& owners_;
  Activity& activity_;
  const std::string token_file_;
  const UdpAddress self_;
  const Descriptor poller_;
  const Descriptor waker_;
  std::optional<UdpSocket> peers_;
  std::map<uint16_t, UdpSocket> listeners_;
  std::map<int, uint16_t> ports_;  // by descriptor

  std::mutex mutex_;  // held from the choice of a hop until the datagram has been sent
  Instant now_;
  Instant last_entry_;
  std::vector<char> buffer_;
  Seal seal_;
  FlowTable<std::monostate> entered_;  // the flows that come in here
  std::map<int, Link*> links_by_descriptor_;
  FlowTable<Links> links_;
  HeldDatagrams held_;
  std::map<std::string, Delivery> deliveries_;
  std::set<std::string> active_users_;         // since they were last reported
  std::map<std::string_view, size_t> counts_;  // likewise, by result
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_RELAY_RELAY_H_
