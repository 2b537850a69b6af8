# What the agent or the plugin uses too.

edgeroam_library(base
  SOURCES clock.cc gzip.cc json.cc log.cc text.cc timestamp.cc yaml.cc
  USES fmt::fmt nlohmann_json::nlohmann_json Threads::Threads
  PRIVATE spdlog::spdlog yaml-cpp ZLIB::ZLIB)

edgeroam_library(kube
  SOURCES authenticator.cc base64.cc client.cc config.cc events.cc http.cc lease.cc object.cc
    partition.cc proxy.cc quantity.cc reflector.cc scheduling.cc selector.cc work_queue.cc
  USES base
  PRIVATE CURL::libcurl OpenSSL::Crypto)

edgeroam_library(handover
  SOURCES accounting.cc cell.cc event.cc fields.cc fix.cc identities.cc identity.cc mapping.cc report.cc route.cc
    tracker.cc untrusted_json.cc notification.cc formats/cores.cc formats/etsi.cc formats/format.cc
    formats/three_gpp.cc formats/trackers.cc
  USES base)

edgeroam_library(directory
  SOURCES directory.cc journal.cc
  USES base)

edgeroam_library(api
  SOURCES assignment.cc crd.cc crd_upgrade.cc edge_service.cc edge_site.cc migration.cc
    mobile_user.cc names.cc neighbours.cc placement_policy.cc pod.cc pod_spec.cc resource.cc workload.cc
  USES handover kube model)

foreach(plural edgeservices edgesites migrations mobileusers placementpolicies)
  edgeroam_read(${PROJECT_SOURCE_DIR}/crds/${plural}.yaml text)
  string(APPEND crds "---\n${text}")
endforeach()
edgeroam_embed(api built_in_crds.h kBuiltInCrds "${crds}")

edgeroam_library(server
  SOURCES certificate.cc connection.cc listener.cc requests.cc server.cc
  USES base
  PRIVATE PkgConfig::httplib OpenSSL::SSL)
