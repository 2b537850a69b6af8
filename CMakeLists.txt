cmake_minimum_required(VERSION 3.25)
file(STRINGS VERSION version)
project(edgeroam VERSION ${version} LANGUAGES CXX)

option(BUILD_TESTING "Build the tests" ON)
option(EDGEROAM_PLUGIN "Build the kubectl plugin, which needs Cbc and Clp; the tests need it" ON)
option(EDGEROAM_UNITY "Compile a library's sources together, which halves the time of a whole build" ON)
option(EDGEROAM_WERROR "Treat warnings as errors" OFF)
set(EDGEROAM_SANITIZE "" CACHE STRING "Sanitizers to build with, as in address,undefined")
option(EDGEROAM_FUZZ "Build the fuzzers in place of the tests; this needs Clang" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_COMPILE_WARNING_AS_ERROR ${EDGEROAM_WERROR})
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
# Assertions guard invariants, and stay on in releases.
set(CMAKE_CXX_FLAGS_RELEASE -O2)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

find_program(CCACHE ccache)
if(CCACHE)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
endif()

add_compile_options(
  -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion -Wold-style-cast -Wnon-virtual-dtor
  -Wimplicit-fallthrough -fstack-protector-strong
  # Designated initialisers leave out the fields whose defaults are right.
  -Wno-missing-field-initializers
  # GCC 12 raises these two wrongly inside std::string and std::optional (its bugs 105329 and 80635).
  $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict> $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>
  # It takes the sources that a unity build includes for headers.
  $<$<AND:$<CXX_COMPILER_ID:GNU>,$<BOOL:${EDGEROAM_UNITY}>>:-Wno-subobject-linkage>)
add_compile_definitions(_GLIBCXX_ASSERTIONS)
if(EDGEROAM_SANITIZE)
  set(CMAKE_CXX_FLAGS_RELEASE "-Og -g1")
  add_compile_options(-fsanitize=${EDGEROAM_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${EDGEROAM_SANITIZE})
endif()
if(EDGEROAM_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()

find_package(cereal REQUIRED)
find_package(CLI11 REQUIRED)
find_package(CURL REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
target_compile_definitions(Eigen3::Eigen INTERFACE EIGEN_NO_DEBUG)
find_package(fmt REQUIRED)
find_package(nanoflann REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(OpenSSL REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(spdlog REQUIRED)
find_package(Threads REQUIRED)
find_package(yaml-cpp REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(httplib REQUIRED IMPORTED_TARGET cpp-httplib)
pkg_check_modules(prometheus REQUIRED IMPORTED_TARGET prometheus-cpp-core)

include(cmake/embed.cmake)
include(cmake/library.cmake)
add_subdirectory(operator)
add_subdirectory(agent)
add_subdirectory(launcher)
add_subdirectory(examples/notes)
if(EDGEROAM_FUZZ)
  add_subdirectory(tests/fuzz)
elseif(BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests)
endif()
include(cmake/install.cmake)
