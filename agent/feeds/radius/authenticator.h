// The checks by a shared secret of RFC 2866, section 3. Pure functions.

#ifndef EDGEROAM_AGENT_FEEDS_RADIUS_AUTHENTICATOR_H_
#define EDGEROAM_AGENT_FEEDS_RADIUS_AUTHENTICATOR_H_

#include <string>
#include <string_view>

namespace edgeroam::agent {

// `packet` is a whole Accounting-Request, as handover::Accounting::PacketIn gives it.
bool IsAuthentic(std::string_view packet, std::string_view secret);
std::string ResponseTo(std::string_view packet, std::string_view attributes,
                       std::string_view secret);

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_FEEDS_RADIUS_AUTHENTICATOR_H_
