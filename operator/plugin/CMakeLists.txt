# kubectl-edgeroam. The operator links none of this.

pkg_check_modules(cbc REQUIRED IMPORTED_TARGET cbc)
pkg_check_modules(zip REQUIRED IMPORTED_TARGET libzip)
find_package(EXPAT REQUIRED)

edgeroam_library(sim
  SOURCES files/columns.cc files/csv.cc files/document.cc files/formats/features.cc
    files/formats/geojson.cc files/formats/kml.cc files/formats/workbook.cc files/formats/xml.cc
    files/formats/xml_tracks.cc files/formats/zip.cc files/notes.cc files/open_cell_id.cc
    files/subscribers.cc files/table.cc files/text_file.cc files/times.cc files/towers.cc
    files/trace_builder.cc files/trace_file.cc files/trace_table.cc files/usual_columns.cc
    foresight.cc grouping.cc history.cc locate.cc mobility.cc network.cc offline.cc prices.cc
    request_queues.cc simulation.cc spare_stock.cc split_service.cc trace.cc whole_instances.cc
  USES base policy
  PRIVATE EXPAT::EXPAT PkgConfig::zip ZLIB::ZLIB)

edgeroam_library(reference
  SOURCES allocation_program.cc hexagon_mdp.cc linear_program.cc migration_program.cc
  USES policy
  PRIVATE Eigen3::Eigen PkgConfig::cbc)

edgeroam_library(reproduce
  SOURCES backpressure.cc backpressure_cells.cc distance_mdp.cc follow_me.cc modems.cc
    modems_district.cc moera.cc papers.cc
  USES reference sim)
# Each experiment has constants of its own under the same names.
set_target_properties(reproduce PROPERTIES UNITY_BUILD OFF)

edgeroam_library(commands
  SOURCES command.cc completion.cc dashboard/dashboard.cc dashboard/mirrors.cc
    dashboard/page_items.cc dashboard/page_server.cc dashboard/views.cc doctor/agent_survey.cc doctor/agents.cc doctor/doctor.cc
    doctor/drains.cc doctor/feeds.cc doctor/installation.cc doctor/load_balancers.cc
    doctor/network.cc doctor/nodes.cc doctor/platform.cc live/agent_metrics.cc
    live/cluster_flags.cc live/connection.cc live/explain.cc live/ingest_port.cc live/kubectl.cc live/operator_client.cc live/record.cc
    live/releases.cc live/replay.cc live/status.cc live/steer.cc offline/compare.cc
    offline/decode.cc offline/experiment.cc offline/generate.cc offline/import.cc offline/inputs.cc
    offline/reproduce.cc offline/simulate.cc offline/sites_file.cc offline/spare_study.cc output.cc
    parser.cc report/report.cc
  USES api reproduce server
  PRIVATE CLI11::CLI11 OpenSSL::Crypto PkgConfig::httplib)
# Parsing takes no time, and optimising CLI11 fully takes much.
set_source_files_properties(commands/parser.cc PROPERTIES COMPILE_OPTIONS -O1)

add_executable(kubectl-edgeroam main.cc)
target_link_libraries(kubectl-edgeroam PRIVATE commands)
target_compile_definitions(kubectl-edgeroam PRIVATE EDGEROAM_VERSION="${PROJECT_VERSION}")
# The tarball has its libraries there. Unlike a RUNPATH, an RPATH holds for theirs too.
set_target_properties(kubectl-edgeroam PROPERTIES INSTALL_RPATH $ORIGIN/../lib/edgeroam)
target_link_options(kubectl-edgeroam PRIVATE -Wl,--disable-new-dtags)

edgeroam_read(commands/kubectl_complete-edgeroam script)
edgeroam_embed(commands completion_script.h kCompletionScript "${script}")

edgeroam_read(commands/report/page.html page)
edgeroam_read(commands/report/page.js script)
string(REPLACE SCRIPT_GOES_HERE "${script}" page "${page}")
edgeroam_embed(commands report_page.h kReportPage "${page}")

set(files index.html style.css page.js model.js map.js)
set(constants Html Style Page Model Map)
foreach(file constant IN ZIP_LISTS files constants)
  edgeroam_read(commands/dashboard/page/${file} text)
  string(REPLACE . _ name ${file})
  edgeroam_embed(commands dashboard_${name}.h kDashboard${constant} "${text}")
endforeach()
