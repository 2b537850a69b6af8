# The operator. A folder uses only those above it, so nothing reaches back to an earlier stage.

edgeroam_library(metrics
  SOURCES metrics.cc
  USES api
  PRIVATE PkgConfig::prometheus)

edgeroam_library(replica
  SOURCES backlog.cc credentials.cc record.cc standby.cc
  USES handover kube
  PRIVATE OpenSSL::Crypto)

edgeroam_library(workload
  SOURCES apps.cc cache.cc instance_pods.cc kinds.cc launcher.cc managed.cc pinning.cc
    startup_probe.cc workload.cc writer.cc
  USES api)
# Each kind of workload lists its own sources.
file(GLOB kinds CONFIGURE_DEPENDS workload/*/CMakeLists.txt)
foreach(kind ${kinds})
  cmake_path(GET kind PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()

edgeroam_library(cluster
  SOURCES cluster.cc constraints.cc geography.cc journey.cc links.cc loads.cc movability.cc move_history.cc
    shard.cc spares.cc
  USES workload)

edgeroam_library(quota
  SOURCES admitter.cc claim.cc ledger.cc
  USES cluster)

edgeroam_library(planning
  SOURCES checkpoints.cc decisions.cc desired_state.cc dimensions.cc displacement.cc engine.cc
    explanation.cc live_snapshot.cc outages.cc planner.cc profiles.cc site_rooms.cc
    snapshot_entry.cc split_scaler.cc
  USES metrics policy quota)

edgeroam_library(migration
  SOURCES custody.cc eviction.cc instance.cc phases.cc plan.cc plan_custody.cc plan_edit.cc
    plan_instance.cc plan_resize.cc plan_start.cc plan_step.cc plan_upkeep.cc
  USES planning)

edgeroam_library(users
  SOURCES registrar.cc rule.cc
  USES api)

edgeroam_library(routes
  SOURCES agent_entries.cc eviction_webhook.cc gateway_check.cc gateway_routes.cc ingest.cc offer.cc
    publisher.cc secret_publisher.cc server_names.cc state_routes.cc unknown_names.cc
  USES directory migration
  PRIVATE OpenSSL::SSL)

edgeroam_library(status
  SOURCES instance_reporter.cc reporters.cc service_reporter.cc status_writer.cc
    template_checker.cc
  USES replica routes)

edgeroam_library(manager
  SOURCES gauges.cc instance_reconciler.cc leader.cc operator.cc options.cc servers.cc
    spare_reconciler.cc triggers.cc watches.cc
  USES server status users
  PRIVATE CLI11::CLI11)
target_compile_definitions(manager PRIVATE EDGEROAM_VERSION="${PROJECT_VERSION}")
