# One library per folder. A folder can include only the folders that it links, because each is
# reachable through its own include directory alone.
function(edgeroam_library name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "USES;PRIVATE")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${name}/*.cc)
  list(FILTER sources EXCLUDE REGEX "/main\\.cc$")
  add_library(${name} STATIC ${sources})

  set(include_root ${PROJECT_BINARY_DIR}/include/${name})
  file(MAKE_DIRECTORY ${include_root})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${name} ${include_root}/${name} SYMBOLIC)
  target_include_directories(${name} PUBLIC ${include_root})
  target_link_libraries(${name} PUBLIC ${arg_USES} PRIVATE ${arg_PRIVATE})
endfunction()

edgeroam_library(base USES fmt::fmt nlohmann_json::nlohmann_json Threads::Threads PRIVATE spdlog::spdlog yaml-cpp ZLIB::ZLIB)
edgeroam_library(model)
edgeroam_library(policy USES model PRIVATE base cereal::cereal Eigen3::Eigen)
edgeroam_library(kube USES base PRIVATE CURL::libcurl OpenSSL::Crypto)
edgeroam_library(handover USES base)
edgeroam_library(api USES handover kube model)
edgeroam_library(controller USES api policy PRIVATE PkgConfig::prometheus)
edgeroam_library(server USES base PRIVATE PkgConfig::httplib OpenSSL::SSL)

add_executable(edgeroam-operator main.cc)
target_link_libraries(edgeroam-operator PRIVATE controller server CLI11::CLI11)
set_source_files_properties(main.cc cli/main.cc PROPERTIES COMPILE_DEFINITIONS EDGEROAM_VERSION="${PROJECT_VERSION}")

if(NOT EDGEROAM_PLUGIN)
  return()
endif()
pkg_check_modules(cbc REQUIRED IMPORTED_TARGET cbc)
edgeroam_library(sim USES base policy PRIVATE ZLIB::ZLIB)
edgeroam_library(reference USES policy PRIVATE Eigen3::Eigen PkgConfig::cbc)
edgeroam_library(reproduce USES reference sim)
edgeroam_library(cli USES api reproduce)

add_executable(kubectl-edgeroam cli/main.cc)
target_link_libraries(kubectl-edgeroam PRIVATE cli CLI11::CLI11)
