find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
include(GoogleTest)
pkg_check_modules(ipopt REQUIRED IMPORTED_TARGET ipopt)

add_library(policy-support STATIC support/snapshots.cc support/subproblems.cc)
target_include_directories(policy-support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(policy-support PUBLIC policy PRIVATE PkgConfig::ipopt)

add_executable(solver-bench bench/solvers.cc)
target_link_libraries(solver-bench PRIVATE policy-support reproduce)

# Tests are many and run once, so they are built for compile time. The code under test is not.
add_compile_options(-O0)

add_library(test-support STATIC support/fake_api_server.cc support/scratch.cc)
target_include_directories(test-support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(test-support PUBLIC kube GTest::gmock_main PRIVATE PkgConfig::httplib OpenSSL::SSL)

add_executable(unit-tests
  unit/agent/backup/copies_test.cc
  unit/agent/feeds/poll_test.cc
  unit/agent/feeds/settings_test.cc
  unit/agent/feeds/subscriber_test.cc
  unit/agent/feeds/visits_test.cc
  unit/agent/gateway/tables_test.cc
  unit/agent/gateway/open_calls_test.cc
  unit/agent/node/node_cache_test.cc
  unit/agent/node/node_state_test.cc
  unit/agent/relay/relay_test.cc
  unit/agent/state/codec_test.cc
  unit/agent/uplink/prober_test.cc
  unit/agent/uplink/spool_test.cc
  unit/common/api/assignment_test.cc
  unit/common/api/pod_spec_test.cc
  unit/common/base/timestamp_test.cc
  unit/common/base/yaml_test.cc
  unit/common/handover/handover_test.cc
  unit/common/handover/notification_test.cc
  unit/common/kube/client_test.cc
  unit/common/kube/config_test.cc
  unit/common/kube/reflector_test.cc
  unit/common/kube/values_test.cc
  unit/common/kube/work_queue_test.cc
  unit/controller/cluster/links_test.cc
  unit/controller/migration/custody_test.cc
  unit/controller/migration/phases_test.cc
  unit/controller/migration/plan_test.cc
  unit/controller/migration/properties_test.cc
  unit/controller/planning/planner_test.cc
  unit/controller/quota/ledger_test.cc
  unit/controller/replica/replica_test.cc
  unit/controller/workload/kinds_test.cc
  unit/controller/workload/launcher_test.cc
  unit/controller/workload/pinning_test.cc
  unit/placement/model/model_test.cc
  unit/placement/policy/adaptive_test.cc
  unit/placement/policy/assignment_test.cc
  unit/placement/policy/backpressure_test.cc
  unit/placement/policy/checkpoint_test.cc
  unit/placement/policy/distance_mdp_test.cc
  unit/placement/policy/modems_test.cc
  unit/placement/policy/moera_test.cc
  unit/placement/policy/policy_test.cc
  unit/placement/policy/priorities_test.cc
  unit/placement/policy/routes_test.cc
  unit/placement/policy/spares_test.cc
  unit/plugin/commands/commands_test.cc
  unit/plugin/commands/page_items_test.cc
  unit/plugin/sim/simulation_test.cc
  unit/plugin/sim/spare_stock_test.cc
  unit/released/stored_test.cc)
target_link_libraries(unit-tests PRIVATE commands manager feeds holder relay policy-support rapidcheck test-support ZLIB::ZLIB)
gtest_discover_tests(unit-tests DISCOVERY_MODE PRE_TEST WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})

# The launcher shares no code with the others. test_launcher.py has most of its tests.
add_executable(launcher-tests unit/launcher/tree/digest_table_test.cc)
target_link_libraries(launcher-tests PRIVATE tree GTest::gmock_main)
gtest_discover_tests(launcher-tests DISCOVERY_MODE PRE_TEST)

# This needs a cluster, so integration/test_resilience.py runs it.
add_executable(kube-integration-tests integration/kube_client_test.cc)
target_link_libraries(kube-integration-tests PRIVATE test-support)

add_subdirectory(fuzz)
