# The launcher runs in other people's images, so it uses nothing of the operator's, whose libraries
# are shared ones.
find_package(Boost REQUIRED)
find_library(XXHASH_ARCHIVE libxxhash.a REQUIRED)

edgeroam_library(posix
  SOURCES children.cc descendants.cc fd.cc output.cc
  USES Threads::Threads)

edgeroam_library(tree
  SOURCES digest_table.cc fingerprint.cc format.cc index.cc node.cc receive.cc send.cc spill_file.cc walk.cc
  USES posix
  PRIVATE ${XXHASH_ARCHIVE})

edgeroam_library(web
  SOURCES exchange.cc server.cc socket.cc
  USES posix
  PRIVATE Boost::headers)

edgeroam_library(supervisor
  SOURCES actions.cc application.cc health.cc options.cc record.cc routes.cc run.cc supervisor.cc transfers.cc turn.cc
  USES tree web)

add_executable(edgeroam-launcher main.cc)
target_link_libraries(edgeroam-launcher PRIVATE supervisor)
# The sanitizers need the dynamic loader. The linker warns of each function that would need it too.
if(NOT EDGEROAM_SANITIZE)
  target_link_options(edgeroam-launcher PRIVATE -static-pie LINKER:--gc-sections,--fatal-warnings)
endif()
