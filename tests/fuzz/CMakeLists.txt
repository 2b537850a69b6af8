add_library(fuzz-targets OBJECT targets.cc)
target_include_directories(fuzz-targets PRIVATE ${PROJECT_SOURCE_DIR}/operator/plugin ${PROJECT_SOURCE_DIR}/agent)
target_link_libraries(fuzz-targets PUBLIC api feeds replica tree)

# Any other build only compiles the targets, so that they are linted and kept up to date.
if(EDGEROAM_FUZZ)
  # The readers alone, without the solvers and servers in their libraries.
  file(GLOB_RECURSE readers CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/operator/plugin/sim/files/*.cc)
  list(APPEND readers ${PROJECT_SOURCE_DIR}/operator/plugin/sim/trace.cc ${PROJECT_SOURCE_DIR}/agent/relay/datagram.cc)
  pkg_check_modules(zip REQUIRED IMPORTED_TARGET libzip)
  find_package(EXPAT REQUIRED)
  add_executable(fuzzer ${readers})
  target_include_directories(fuzzer PRIVATE ${PROJECT_SOURCE_DIR}/operator/plugin ${PROJECT_SOURCE_DIR}/agent)
  target_link_libraries(fuzzer PRIVATE fuzz-targets EXPAT::EXPAT PkgConfig::zip ZLIB::ZLIB -fsanitize=fuzzer)
endif()
