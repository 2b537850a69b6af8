// What the installation offers to services. Values.

#ifndef EDGEROAM_CONTROLLER_ROUTES_OFFER_H_
#define EDGEROAM_CONTROLLER_ROUTES_OFFER_H_

#include <optional>
#include <string>
#include <vector>

namespace edgeroam::controller {

struct PortRange {
  // From "FIRST-LAST", or "0" for none. Throws InputError.
  static PortRange Parse(const std::string& text);

  bool Contains(int port) const { return first <= port && port <= last; }

  int first = 0;
  int last = 0;
};

struct Offer {
  // The allowed endpoint that is meant, without a slash at its end. Empty if there is none.
  std::string BackupEndpoint(const std::string& asked) const;

  std::string launcher_image;  // empty if there are no agents
  std::vector<std::string> backup_endpoints;
  std::optional<PortRange> tcp_ports;  // of the gateways, if known
  std::optional<PortRange> udp_ports;
};

}  // namespace edgeroam::controller

#endif  // EDGEROAM_CONTROLLER_ROUTES_OFFER_H_
