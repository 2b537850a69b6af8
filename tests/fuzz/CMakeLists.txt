add_library(fuzz-targets OBJECT targets.cc)
target_include_directories(fuzz-targets PRIVATE ${PROJECT_SOURCE_DIR}/operator/plugin ${PROJECT_SOURCE_DIR}/agent)
target_link_libraries(fuzz-targets PUBLIC api feeds replica tree)

# Any other build only compiles the targets, so that they are linted and kept up to date.
if(EDGEROAM_FUZZ)
  # The readers alone, without the solvers and servers in their libraries.
  set(readers files/notes.cc files/open_cell_id.cc files/subscribers.cc files/table.cc files/text_file.cc
    files/towers.cc files/trace_builder.cc files/trace_file.cc files/xml_tracks.cc trace.cc)
  list(TRANSFORM readers PREPEND operator/plugin/sim/)
  list(APPEND readers agent/relay/datagram.cc)
  list(TRANSFORM readers PREPEND ${PROJECT_SOURCE_DIR}/)
  find_package(EXPAT REQUIRED)
  add_executable(fuzzer ${readers})
  target_include_directories(fuzzer PRIVATE ${PROJECT_SOURCE_DIR}/operator/plugin ${PROJECT_SOURCE_DIR}/agent)
  target_link_libraries(fuzzer PRIVATE fuzz-targets EXPAT::EXPAT ZLIB::ZLIB -fsanitize=fuzzer)
endif()
