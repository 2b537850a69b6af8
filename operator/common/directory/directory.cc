#include "directory/directory.h"

#include <nlohmann/json.hpp>

#include "base/text.h"

namespace edgeroam::directory {

// NOLINTBEGIN(misc-use-internal-linkage,misc-const-correctness): the macro is the library's.
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(Agent, address, site, leads, others)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(Site, lead, location, traffic_route)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(User, identities, addresses)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(Service, host, tcp_port, port, wait_seconds,
                                                timeout_seconds, application_id, hook_port,
                                                export_path, import_path, release_path, queues,
                                                slot, offloads, cloud_address, cloud_port, http2,
                                                udp_port, udp_target_port, launched, stop_seconds,
                                                trial_seconds)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(Route, instances, queues)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(Pod, uid, node)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(Instance, workload, site, pods, epoch, failures,
                                                heir, hand_over, task, created)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(Certificate, names, chain, key)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(Token, value)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(Backup, every_seconds, keep, endpoint, bucket,
                                                prefix, region, access_key, secret_key,
                                                session_token, authority)
// NOLINTEND(misc-use-internal-linkage,misc-const-correctness)

template <typename T>
std::string Encode(const T& entry) {
  return Dump(Json(entry));
}

template <typename T>
T Decode(const Json& json) {
  try {
    return json.get<T>();
  } catch (const Json::exception& error) {
    throw InputError(error.what());
  }
}

template std::string Encode(const Agent&);
template std::string Encode(const Site&);
template std::string Encode(const User&);
template std::string Encode(const Service&);
template std::string Encode(const Route&);
template std::string Encode(const Instance&);
template std::string Encode(const Certificate&);
template std::string Encode(const Token&);
template std::string Encode(const Backup&);
template Agent Decode(const Json&);
template Site Decode(const Json&);
template User Decode(const Json&);
template Service Decode(const Json&);
template Route Decode(const Json&);
template Instance Decode(const Json&);
template Certificate Decode(const Json&);
template Token Decode(const Json&);
template Backup Decode(const Json&);

}  // namespace edgeroam::directory
