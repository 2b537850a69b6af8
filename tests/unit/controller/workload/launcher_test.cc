#include "workload/launcher.h"

#include <nlohmann/json.hpp>

#include "support/scratch.h"

namespace edgeroam::controller {
namespace {

using testing::HasSubstr;
using testing::IsSupersetOf;

// `container` and `pod` are further fields of each, in YAML.
api::EdgeService WithDirectory(const std::string& path, const std::string& container = "{}",
                               const std::string& pod = "{}") {
  Json json = test::Yaml(R"(
metadata: {name: db, namespace: ns}
spec:
  template: {spec: {containers: [{name: main, image: db, command: [serve]}]}}
)");
  json["spec"]["state"]["directory"]["path"] = path;
  Json& spec = json["spec"]["template"]["spec"];
  spec["containers"][0].merge_patch(test::Yaml(container));
  spec.merge_patch(test::Yaml(pod));
  return api::EdgeService::FromJson(json);
}

std::string FaultOf(const api::EdgeService& service) {
  const std::optional<api::Problem> problem = CheckDirectory(service);
  return problem ? problem->message : "";
}

Json PodOf(const api::EdgeService& service) {
  return WithLauncher(service, *service.pod_template)["spec"];
}

TEST(Launcher, WhatCannotWorkIsNamed) {
  EXPECT_EQ(FaultOf(WithDirectory("/var/lib/db/")), "");
  for (const char* path : {"/", "//etc/", "/proc/1", "/data/../etc", "/.edgeroam/launcher"}) {
    EXPECT_THAT(FaultOf(WithDirectory(path)), HasSubstr("state.directory.path")) << path;
  }
  const std::string mount = "volumeMounts: [{name: v, mountPath: /var}]";
  EXPECT_THAT(FaultOf(WithDirectory("/var/db", mount,
                                    "volumes: [{name: v, persistentVolumeClaim: {claimName: c}}]")),
              HasSubstr("is on the volume v"));
  EXPECT_THAT(FaultOf(WithDirectory("/data", "command: null")), HasSubstr("[main].command"));
  EXPECT_THAT(FaultOf(WithDirectory("/data", "livenessProbe: {tcpSocket: {port: none}}")),
              HasSubstr("livenessProbe"));
  EXPECT_THAT(FaultOf(WithDirectory("/data", "{}", "hostNetwork: true")), HasSubstr("hostNetwork"));
}

TEST(Launcher, AVolumeIsAddedOnlyWhereTheTemplateHasNone) {
  const std::string mount = "volumeMounts: [{name: v, mountPath: /data}]";
  const std::string volume = "volumes: [{name: v, emptyDir: {}}]";
  const auto adds = [&](const char* path) {
    return Dump(PodOf(WithDirectory(path, mount, volume))).find("edgeroam-state") !=
           std::string::npos;
  };
  EXPECT_FALSE(adds("/data"));
  EXPECT_FALSE(adds("/data/db"));
  EXPECT_TRUE(adds("/database"));
}

TEST(Launcher, TakesOverProbesAndHooksAndLeavesTheirTextAsItIs) {
  const Json container = PodOf(WithDirectory("/$(HOME)", R"yaml(
args: [--verbose]
ports: [{name: web, containerPort: 80}]
livenessProbe: {httpGet: {port: web, path: "a b"}, periodSeconds: 7}
lifecycle: {preStop: {exec: {command: [echo, "$(HOME)"]}}}
)yaml"))["containers"][0];
  EXPECT_THAT(StringsAt(container, {"command"}),
              IsSupersetOf({"--directory=/$$(HOME)", "--liveness-port=80", "--liveness-path=/a%20b",
                            "--liveness-period=7", "--pre-stop-exec=$$(HOME)", "--", "serve"}));
  EXPECT_EQ(container["args"], Json::array({"--verbose"}));
  EXPECT_EQ(container["livenessProbe"]["httpGet"]["port"], api::launcher::kPort);
  EXPECT_FALSE(container.contains("lifecycle"));
}

}  // namespace
}  // namespace edgeroam::controller
