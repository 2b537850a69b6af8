// kubectl edgeroam dashboard

#include <iostream>
#include <nlohmann/json.hpp>
#include <thread>

#include "api/edge_service.h"
#include "base/log.h"
#include "base/signals.h"
#include "commands/commands.h"
#include "commands/dashboard/mirrors.h"
#include "commands/dashboard/page_server.h"
#include "commands/live/explain.h"

namespace edgeroam::commands {
namespace {

void ServeDashboard(const ClusterFlags& flags, const OperatorFlags& target, int port,
                    std::ostream& out) {
  const std::stop_source stop;
  Connection cluster(flags, stop.get_token());
  // A wrong context or a missing chart is to show at once, and in the terminal.
  cluster.List(api::EdgeService::kType, cluster.ns());
  log::Configure({.level = "error"});  // From here on, the page says what is wrong.

  const StopSignals signals;
  PageItems items;
  items.Set("scope", "namespace", cluster.ns());
  const PageServer server(
      port, items, [&](const std::string& ns, const std::string& service, const std::string& user) {
        return AskWhy(cluster, target, ns, service, user);
      });
  std::vector<std::jthread> mirrors;
  for (const View& view : Views()) {
    mirrors.emplace_back([&] { MirrorView(cluster, view, items); });
  }
  mirrors.emplace_back([&] { MirrorReachability(cluster, items); });
  mirrors.emplace_back([&] { MirrorFeeds(cluster, target.release, items); });
  out << "Open " << server.url() << "\nOnly this address shows the data. Ctrl-C stops it.\n"
      << std::flush;
  signals.Wait();
  stop.request_stop();
}

}  // namespace

void AddDashboard(Command& root, ClusterFlags& cluster) {
  const auto port = std::make_shared<int>(0);
  Command& command = root.AddCommand(
      kLook, "dashboard", "Serve a live map of sites, users and moves on this machine",
      "Examples:\n  kubectl edgeroam dashboard\n  kubectl edgeroam dashboard -A --port 8800");
  AddClusterOptions(command, cluster);
  command.Add("-A,--all-namespaces", &cluster.all_namespaces, "The services of every namespace");
  command.Add("--port", port.get(), "On 127.0.0.1; by default, any that is free").Range(0, 65535);
  const auto target = AddOperatorOptions(command);
  command.run = [&cluster, target, port] { ServeDashboard(cluster, *target, *port, std::cout); };
}

}  // namespace edgeroam::commands
