pkg_check_modules(zstd REQUIRED IMPORTED_TARGET libzstd)
pkg_check_modules(mosquitto REQUIRED IMPORTED_TARGET libmosquitto)

edgeroam_library(node
  SOURCES files.cc metrics.cc node_cache.cc node_state.cc udp_socket.cc
  USES api directory
  PRIVATE PkgConfig::prometheus)

edgeroam_library(uplink
  SOURCES directory_sync.cc forwarder.cc operator_client.cc prober.cc spool.cc
  USES node)

edgeroam_library(feeds
  SOURCES feeds.cc health.cc intake.cc kinds.cc receiver.cc setting_fields.cc settings.cc
    free5gc/free5gc.cc free5gc/nrf.cc
    http/authorizer.cc http/connections.cc http/feed_client.cc
    mqtt/connection.cc mqtt/mqtt.cc
    open5gs/open5gs.cc
    poll/listing_reader.cc poll/pages.cc poll/poll.cc poll/poller.cc
    radius/authenticator.cc radius/radius.cc radius/visits.cc
    subscriptions/amf.cc subscriptions/api.cc subscriptions/apis.cc subscriptions/mec.cc subscriptions/nef.cc
    subscriptions/subscriber.cc subscriptions/traffic_influence.cc
  USES server uplink
  PRIVATE PkgConfig::httplib PkgConfig::mosquitto OpenSSL::SSL)

edgeroam_library(gateway
  SOURCES activity.cc certificates.cc gateway.cc haproxy.cc open_calls.cc owners.cc shutdown.cc slots.cc ssl_store.cc
    tables.cc targets.cc user_certificates.cc visitors.cc
  USES uplink
  PRIVATE OpenSSL::Crypto)

edgeroam_library(relay
  SOURCES datagram.cc held_datagrams.cc relay.cc routing.cc seal.cc
  USES gateway
  PRIVATE OpenSSL::Crypto)

edgeroam_library(state
  SOURCES codec.cc exporter.cc hooks.cc importer.cc predecessors.cc releaser.cc source_fence.cc
    transfer_manager.cc
  USES gateway server
  PRIVATE PkgConfig::httplib PkgConfig::zstd OpenSSL::SSL)

edgeroam_library(backup
  SOURCES archive.cc bucket.cc copies.cc scratch_file.cc
  USES state
  PRIVATE OpenSSL::Crypto)

edgeroam_library(holder
  SOURCES backups.cc holder.cc tasks.cc
  USES backup)

add_executable(edgeroam-agent main.cc options.cc)
target_link_libraries(edgeroam-agent PRIVATE feeds holder relay CLI11::CLI11)
target_compile_definitions(edgeroam-agent PRIVATE EDGEROAM_VERSION="${PROJECT_VERSION}")
